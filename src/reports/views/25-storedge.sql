-- storEDGE's part of the vendor-neutral layer. 30-layer.sql says what each column means.

create or replace function reports_base.storedge_unit_state(status text, unrentable boolean) returns text
language sql immutable parallel safe
return case
  when status = 'vacant' then case when unrentable then 'unavailable' else 'available' end
  when status in ('occupied', 'reserved', 'overlocked') then status
  when status = 'unrentable' then 'unavailable'
  else 'unknown'
end;

create or replace view reports_base.storedge_sites as
select connection_id, facility_id as site_id, f.name as site_name, u.currency
from (select * from storedge.facilities where deleted_at is null) as f
full join (
  select connection_id, facility_id, min(currency) as currency from storedge.units where deleted_at is null group by 1, 2
) as u using (connection_id, facility_id)
where reports_base.unless_retired(connection_id, facility_id, (select places from reports_base.retired)) is not null;

create or replace view reports_base.storedge_customers as
select
  connection_id, id as customer_id,
  coalesce(case when is_business then nullif(business_name, '') end,
    nullif(concat_ws(' ', first_name, last_name), ''), business_name) as customer_name,
  email, phone_numbers->0->>'number' as phone
from storedge.tenants where deleted_at is null;

create or replace view reports_base.storedge_ledgers as
select
  connection_id, facility_id, id, tenant_id, unit_id, currency, current_rate_minor, current_account_balance_minor,
  paid_through, synced_at, coalesce(moved_in_at, synced_at) as starts_at,
  coalesce(closed_on, case when not active then synced_at end) as ends_at
from storedge.ledgers
where deleted_at is null
  and reports_base.unless_retired(connection_id, facility_id, (select places from reports_base.retired)) is not null;

create or replace view reports_base.storedge_units as
select
  u.connection_id, u.facility_id as site_id, u.id as unit_id, u.name as unit_name,
  u.unit_type_id, t.name as unit_type_name, u.status, reports_base.storedge_unit_state(u.status, u.unrentable) as state,
  coalesce(u.area, u.width * u.length) as area_sq_ft, u.currency,
  coalesce(u.price_minor, u.standard_rate_minor)::numeric * 12 as yearly_list_minor,
  -- A unit can read vacant under a live ledger. Leaving the two apart lets the exceptions show it.
  case when u.status is distinct from 'vacant' then coalesce((
    select l.id from reports_base.storedge_ledgers l
    where (l.connection_id, l.unit_id) = (u.connection_id, u.id) and coalesce(l.ends_at, 'infinity') > now()
    order by l.starts_at > now(), l.starts_at desc, l.id
    limit 1
  ), u.current_ledger_id) end as rental_id,
  false as shows_overlock
from storedge.units u
left join storedge.unit_types t on (t.connection_id, t.id) = (u.connection_id, u.unit_type_id)
where u.deleted_at is null
  and reports_base.unless_retired(u.connection_id, u.facility_id, (select places from reports_base.retired)) is not null;

create or replace view reports_base.storedge_unit_versions as
select
  connection_id, facility_id as site_id, reports_base.storedge_unit_state(status, unrentable) as state,
  coalesce(area, width * length) as area_sq_ft, synced_at - sync_delay as valid_from,
  null::timestamptz as valid_to
from storedge.units
where deleted_at is null
  and reports_base.unless_retired(connection_id, facility_id, (select places from reports_base.retired)) is not null
union all
select
  p.connection_id, u.facility_id, reports_base.storedge_unit_state(p.raw->>'status', p.raw->'unrentable' = 'true'),
  coalesce(reports_base.number_in(p.raw->'area'), u.area, u.width * u.length), p.valid_from, p.valid_to
from unitmirror.past_versions p
join storedge.units u using (connection_id, id)
where p.resource = 'units' and not p.deleted
  and reports_base.unless_retired(u.connection_id, u.facility_id, (select places from reports_base.retired)) is not null;

create or replace view reports_base.storedge_rentals as
select connection_id, facility_id as site_id, id as rental_id, tenant_id as customer_id, starts_at, ends_at
from reports_base.storedge_ledgers;

create or replace view reports_base.storedge_subscriptions as
select
  connection_id, facility_id as site_id, id as subscription_id, id as rental_id, tenant_id as customer_id,
  null::text as status, false as unknown_status, 'monthly' as billing_period, 12 as periods_per_year,
  starts_at, coalesce(ends_at, 'infinity') as ends_at
from reports_base.storedge_ledgers;

create or replace view reports_base.storedge_charges as
select
  l.connection_id, l.id as subscription_id, true as is_rent, u.unit_type_id, 1::numeric as quantity, l.currency,
  l.current_rate_minor::numeric as amount_minor
from storedge.ledgers l
left join storedge.units u on (u.connection_id, u.id) = (l.connection_id, l.unit_id);

create or replace view reports_base.storedge_price_changes as
select
  connection_id, id as subscription_id, currency,
  -- When storEDGE says that it changed, or else when we saw it.
  least(reports_base.instant_in(nullif(next_changed_on, changed_on)), valid_to) as changed_at,
  (next_rate - rate) * 1200 as yearly_minor
from (
  select connection_id, id, l.currency, p.valid_to,
    reports_base.number_in(p.raw->'current_rate') as rate, p.raw->>'rate_last_changed_on' as changed_on,
    reports_base.number_in(lead(p.raw->'current_rate', 1, l.raw->'current_rate') over later) as next_rate,
    lead(p.raw->>'rate_last_changed_on', 1, l.raw->>'rate_last_changed_on') over later as next_changed_on
  from unitmirror.past_versions p
  join storedge.ledgers l using (connection_id, id)
  where p.resource = 'ledgers'
  window later as (partition by connection_id, id order by p.valid_from, p.sequence)
) as pairs
where next_rate <> rate;

create or replace view reports_base.storedge_price_records as
select connection_id, least(min(synced_at - sync_delay), (select min(valid_from) from unitmirror.past_versions p
  where (p.connection_id, p.resource) = (l.connection_id, 'ledgers'))) as since
from storedge.ledgers l group by connection_id;

create or replace view reports_base.storedge_invoices as
select
  i.connection_id, i.facility_id as site_id, i.id as invoice_id, i.currency,
  case when i.voided then 'void' when i.status = 'finalized' and i.kind = 'invoice' then 'issued' else 'unknown' end as state,
  coalesce((i.finalized_on + time '12:00') at time zone coalesce(c.time_zone, 'UTC'), i.created_at) as issued_at,
  null::timestamptz as paid_at, null::timestamptz as service_starts_at, null::timestamptz as service_ends_at,
  i.total_minor, coalesce(lines.tax_minor, 0) as tax_minor, null::bigint as paid_minor,
  false as has_service_days, false as has_credit_notes
from storedge.invoices i
left join (
  select connection_id, invoice_id, sum(tax_total_minor)::bigint as tax_minor from storedge.invoice_line_items group by 1, 2
) as lines on (lines.connection_id, lines.invoice_id) = (i.connection_id, i.id)
left join unitmirror.connections c on c.id = i.connection_id
where i.deleted_at is null and i.status is distinct from 'draft'
  and reports_base.unless_retired(i.connection_id, i.facility_id, (select places from reports_base.retired)) is not null;

create or replace view reports_base.storedge_receivables as
select
  l.connection_id, l.facility_id as site_id, l.id as record_id, l.tenant_id as customer_id, l.id as rental_id,
  l.currency, null::text as status, false as unknown_status,
  (l.paid_through + 1 + time '12:00') at time zone coalesce(c.time_zone, 'UTC') as due_at,
  l.current_account_balance_minor::numeric as balance_minor
from reports_base.storedge_ledgers l
left join unitmirror.connections c on c.id = l.connection_id
where coalesce(l.current_account_balance_minor > 0, true);
