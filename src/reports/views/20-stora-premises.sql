-- Stora's part of the vendor-neutral layer. 30-layer.sql says what each column means.

create or replace function reports_base.stora_periods_per_year(billing_period text) returns integer
language sql immutable parallel safe
return case billing_period
  when 'monthly' then 12 when 'every_four_weeks' then 13 when 'weekly' then 52
  when 'every_three_months' then 4 when 'every_six_months' then 2 when 'yearly' then 1
end;

create or replace function reports_base.stora_unit_state(status text) returns text
language sql immutable parallel safe
return case
  when status in ('occupied', 'available', 'reserved', 'overlocked', 'repossessed', 'unavailable') then status
  when status = 'overlock' then 'overlocked'
  else 'unknown'
end;

create or replace view reports_base.stora_unit_types as
select distinct on (t.connection_id, t.id)
  t.connection_id, t.site_id, t.id as unit_type_id, t.name as unit_type_name,
  t.dimensions_length * t.dimensions_width * case
    when lower(t.dimensions_measurement_unit) in ('ft', 'feet', 'foot') then 1
    when lower(t.dimensions_measurement_unit) in ('m', 'metre', 'metres', 'meter', 'meters') then 10.7639104167
  end as area_sq_ft,
  upper(p.currency) as currency,
  p.price_minor::numeric * reports_base.stora_periods_per_year(p.billing_period) as yearly_list_minor
from stora.unit_types t
left join stora.unit_type_prices p
  on (p.connection_id, p.unit_type_id) = (t.connection_id, t.id) and p.price_minor is not null
where t.deleted_at is null
-- The monthly price, or else the one whose period is nearest to a month.
order by t.connection_id, t.id, abs(ln(reports_base.stora_periods_per_year(p.billing_period) / 12::float8)), p.position;

create or replace view reports_base.stora_sites as
select s.connection_id, s.id as site_id, s.name as site_name, prices.currency
from stora.sites s
left join (
  select connection_id, site_id, mode() within group (order by currency) as currency
  from reports_base.stora_unit_types group by connection_id, site_id
) as prices on (prices.connection_id, prices.site_id) = (s.connection_id, s.id)
where s.deleted_at is null;

create or replace view reports_base.stora_units as
select
  u.connection_id, coalesce(u.site_id, t.site_id) as site_id, u.id as unit_id, u.reference_id as unit_name,
  u.unit_type_id, t.unit_type_name, u.status, reports_base.stora_unit_state(u.status) as state,
  t.area_sq_ft, t.currency, t.yearly_list_minor,
  -- Ended allocations may stay listed, so one that the unit does not point to counts only while the unit is taken
  -- and the tenancy has not ended.
  coalesce(a.tenancy_id, case when coalesce(u.status, '') not in ('available', 'unavailable') then (
    select named.tenancy_id
    from stora.unit_allocations named
    join stora.tenancies r on (r.connection_id, r.id) = (named.connection_id, named.tenancy_id)
    where (named.connection_id, named.unit_id) = (u.connection_id, u.id)
      and coalesce(named.deleted_at, r.deleted_at) is null and coalesce(r.ends_at, 'infinity') > now()
    order by r.starts_at > now(), named.created_at desc nulls last, named.id
    limit 1
  ) end) as rental_id,
  true as shows_overlock
from stora.units u
left join reports_base.stora_unit_types t on (t.connection_id, t.unit_type_id) = (u.connection_id, u.unit_type_id)
left join stora.unit_allocations a
  on (a.connection_id, a.id) = (u.connection_id, u.unit_allocation_id) and a.deleted_at is null
where u.deleted_at is null;

create or replace view reports_base.stora_unit_versions as
select
  v.connection_id, coalesce(v.site_id, t.site_id) as site_id, reports_base.stora_unit_state(v.status) as state,
  t.area_sq_ft, v.valid_from, v.valid_to
from (
  select connection_id, site_id, unit_type_id, status, synced_at - sync_delay as valid_from,
    null::timestamptz as valid_to
  from stora.units where deleted_at is null
  union all
  select connection_id, raw->'site'->>'id', raw->'unit_type'->>'id', raw->>'status', valid_from, valid_to
  from unitmirror.past_versions where resource = 'units' and not deleted
) as v
left join reports_base.stora_unit_types t on (t.connection_id, t.unit_type_id) = (v.connection_id, v.unit_type_id);
