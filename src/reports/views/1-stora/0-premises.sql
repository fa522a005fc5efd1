-- Stora's sites and units. 3-facts/0-vendors.sql says what each function gives.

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

create or replace view reports_base.stora_sizes as
select connection_id, site_id, id as unit_type_id, name as unit_type_name,
  dimensions_length * dimensions_width * case
    when lower(dimensions_measurement_unit) in ('ft', 'feet', 'foot') then 1
    when lower(dimensions_measurement_unit) in ('m', 'metre', 'metres', 'meter', 'meters') then 10.7639104167
  end as area_sq_ft,
  -- A deleted type still gives the area of what was let in the past.
  deleted_at is not null as is_deleted
from stora.unit_types;

create or replace view reports_base.stora_period_prices as
select distinct on (connection_id, unit_type_id, upper(currency), billing_period)
  connection_id, unit_type_id as item_id, upper(currency) as currency,
  reports_base.stora_periods_per_year(billing_period) as periods_per_year,
  price_minor::numeric * reports_base.stora_periods_per_year(billing_period) as yearly_list_minor
from stora.unit_type_prices where price_minor is not null
order by connection_id, unit_type_id, upper(currency), billing_period, position;

create or replace view reports_base.stora_unit_types as
select distinct on (t.connection_id, t.site_id, t.unit_type_id)
  t.*, upper(p.currency) as currency,
  p.price_minor::numeric * reports_base.stora_periods_per_year(p.billing_period) as yearly_list_minor
from reports_base.stora_sizes t
left join stora.unit_type_prices p
  on (p.connection_id, p.unit_type_id) = (t.connection_id, t.unit_type_id) and p.price_minor is not null
where not t.is_deleted
-- The monthly price, or else the one whose period is nearest to a month.
order by t.connection_id, t.site_id, t.unit_type_id,
  abs(ln(reports_base.stora_periods_per_year(p.billing_period) / 12::float8)), p.position;

create or replace view reports_base.stora_site_currencies as
select connection_id, site_id, mode() within group (order by currency) as currency
from reports_base.stora_unit_types group by connection_id, site_id;

create or replace view reports_base.stora_sites as
select s.connection_id, s.id as site_id, s.name as site_name, listed.currency
from stora.sites s
left join reports_base.stora_site_currencies listed on (listed.connection_id, listed.site_id) = (s.connection_id, s.id)
where s.deleted_at is null;

create or replace view reports_base.stora_unit_creations as
select connection_id, site_id, reports_base.plausible(created_at, synced_at) as at from stora.units;

create or replace function reports_base.stora_unit(connection text, unit text)
returns table (site_id text, unit_name text, unit_type_id text, unit_type_name text, item_id text, status text,
  state text, area_sq_ft numeric, currency text, yearly_list_minor numeric, prices_exclude_tax boolean,
  shows_overlock boolean)
language sql stable
begin atomic
  select coalesce(u.site_id, t.site_id), u.reference_id, u.unit_type_id, t.unit_type_name, u.unit_type_id, u.status,
    reports_base.stora_unit_state(u.status), t.area_sq_ft, t.currency, t.yearly_list_minor, false, true
  from stora.units u
  left join lateral (
    select * from reports_base.stora_unit_types where (connection_id, unit_type_id) = (connection, u.unit_type_id)
  ) as t on true
  where (u.connection_id, u.id) = (connection, unit) and u.deleted_at is null;
end;

create or replace function reports_base.stora_unit_claims(connection text, unit text)
returns table (rental_id text, lapses boolean, precedence integer, claimed_at timestamptz)
language sql stable
begin atomic
  with pointer as (
    select u.status, a.tenancy_id
    from stora.units u
    left join stora.unit_allocations a
      on (a.connection_id, a.id) = (connection, u.unit_allocation_id) and a.deleted_at is null
    where (u.connection_id, u.id) = (connection, unit)
  )
  select tenancy_id, false, 1, null from pointer where tenancy_id is not null
  union all
  -- Ended allocations may stay listed, so one that the unit does not point to counts only while the unit is taken.
  select a.tenancy_id, true, 2, a.created_at
  from pointer, stora.unit_allocations a
  where pointer.tenancy_id is null and coalesce(pointer.status, '') not in ('available', 'unavailable')
    and (a.connection_id, a.unit_id) = (connection, unit) and a.deleted_at is null;
end;

create or replace function reports_base.stora_unit_versions(connection text, unit text)
returns table (site_id text, state text, area_sq_ft numeric, valid_from timestamptz, valid_to timestamptz)
language sql stable
begin atomic
  select coalesce(v.site_id, t.site_id), reports_base.stora_unit_state(v.status), t.area_sq_ft, v.valid_from, v.valid_to
  from (
    select site_id, unit_type_id, status, synced_at - sync_delay as valid_from, null::timestamptz as valid_to
    from stora.units where (connection_id, id) = (connection, unit) and deleted_at is null
    union all
    select left(raw->'site'->>'id', 255), raw->'unit_type'->>'id', raw->>'status', valid_from, valid_to
    from unitmirror.past_versions where (connection_id, resource, id) = (connection, 'units', unit) and not deleted
  ) as v
  left join reports_base.stora_sizes t on (t.connection_id, t.unit_type_id) = (connection, v.unit_type_id)
    and not t.is_deleted;
end;
