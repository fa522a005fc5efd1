-- A ledger is both a rental and its subscription, and always holds one unit.

create or replace view reports_base.storedge_customers as
select
  connection_id, id as customer_id,
  coalesce(case when is_business then nullif(business_name, '') end,
    nullif(concat_ws(' ', first_name, last_name), ''), business_name) as customer_name,
  email,
  coalesce(jsonb_path_query_first(phone_numbers, '$[*] ? (@.primary == true).number ? (@ > "" || @ > 0)'),
    jsonb_path_query_first(phone_numbers, '$[*].number ? (@ > "" || @ > 0)')) #>> '{}' as phone
from storedge.tenants where deleted_at is null;

create or replace function reports_base.storedge_ledger_versions(connection text, ledger text)
returns table (valid_from timestamptz, sequence bigint, raw jsonb)
language sql stable
begin atomic
  select valid_from, sequence, raw from unitmirror.past_versions
  where (connection_id, resource, id) = (connection, 'ledgers', ledger) and not deleted
  union all
  select synced_at - sync_delay, null, raw from storedge.ledgers where (connection_id, id) = (connection, ledger);
end;

create or replace function reports_base.storedge_subscription(c reports_facts.connections, ledger text)
returns setof reports_facts.subscriptions language sql stable
begin atomic
  select c.connection_id, coalesce(l.tenant_id, '') as owner_id, l.facility_id, l.currency, l.id, l.id, l.tenant_id,
    null as status, false as unknown_status, 'monthly' as billing_period, began.at,
    coalesce(reports_base.plausible(l.closed_on, l.synced_at), case when not l.active then (
      -- The first version that shows it closed dates that, so that no later edit moves it.
      select min(valid_from) from (
        select valid_from, every(coalesce(raw->'active' = 'false', false))
          over (order by valid_from desc, sequence desc) as for_good
        from reports_base.storedge_ledger_versions(c.connection_id, ledger)
      ) as versions where for_good
    ) end, 'infinity') as ends_at,
    coalesce(l.next_charge_date, reports_base.local_day(began.at, c.time_zone)) as renews_on,
    reports_base.local_day(reports_base.plausible(l.rate_last_changed_on, l.synced_at), c.time_zone) as last_rise_on,
    coalesce(l.rate_increase_exempt, false) as rise_exempt, true as prices_exclude_tax,
    reports_base.sentences(
      case when l.current_account_balance_minor is null then 'Ledger has no balance' end,
      reports_base.unless_plausible('The day to which the ledger is paid', l.paid_through, l.synced_at),
      reports_base.unless_plausible('The ledger''s move-in', l.moved_in_at, l.synced_at),
      reports_base.unless_plausible('The ledger''s end', l.closed_on, l.synced_at)) as oddity
  from storedge.ledgers l,
    lateral (select coalesce(reports_base.plausible(l.moved_in_at, l.synced_at),
      (select min(valid_from) from reports_base.storedge_ledger_versions(c.connection_id, ledger))) as at) as began
  where (l.connection_id, l.id) = (c.connection_id, ledger) and l.deleted_at is null;
end;

create or replace function reports_base.storedge_prices(connection text, ledger text)
returns setof reports_facts.prices language sql stable
begin atomic
  with versions as materialized (
    select valid_from, sequence, raw->>'rate_last_changed_on' as changed_on, raw->'unit'->>'id' as unit_id,
      reports_base.number_in(raw->'current_rate') as rate, jsonb_typeof(raw->'current_insurance') = 'object' as insured,
      reports_base.number_in(raw->'current_insurance'->'premium') as premium
    from reports_base.storedge_ledger_versions(connection, ledger)
  ), changes as (
    select valid_from, sequence, unit_id, rate, insured, premium,
      -- When storEDGE says that it changed, or else when we saw it.
      case when is_first then '-infinity' else least(
        reports_base.plausible(reports_base.instant_in(nullif(changed_on, changed_before)), valid_from),
          valid_from) end as at
    from (
      select *, row_number() over earlier = 1 as is_first, lag(changed_on) over earlier as changed_before,
        (unit_id, rate, insured, premium)::text is distinct from lag((unit_id, rate, insured, premium)::text)
          over earlier as differs
      from versions window earlier as (order by valid_from, sequence)
    ) as compared
    where differs
  ), spans as (
    select *, coalesce(min(at) over (order by valid_from, sequence
      rows between 1 following and unbounded following), 'infinity') as until
    from changes
  )
  select connection, ledger, at, until, 12, line.kind, line.item_id, 1, l.currency, round(100 * line.price), line.area
  from storedge.ledgers l, spans, lateral (
    select 'rent', spans.unit_id, rate,
      (select coalesce(area, width * length) from storedge.units
        where (connection_id, id) = (connection, spans.unit_id))
    union all
    select 'protection', null, premium, null where insured
  ) as line (kind, item_id, price, area)
  where (l.connection_id, l.id) = (connection, ledger) and at < until;
end;

create or replace function reports_base.storedge_rental(c reports_facts.connections, ledger text)
returns setof reports_facts.rentals language sql stable
begin atomic
  select connection_id, owner_id, site_id, currency, rental_id, customer_id, starts_at, ends_at,
    nullif(ends_at, 'infinity'),
    (select min(valid_from) from reports_base.storedge_ledger_versions(c.connection_id, ledger)), null
  from reports_facts.subscriptions
  where (connection_id, subscription_id) = (c.connection_id, ledger);
end;
