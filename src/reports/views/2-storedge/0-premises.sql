-- storEDGE's facilities and units. 3-facts/0-vendors.sql says what each function gives.

create or replace function reports_base.storedge_unit_state(status text, unrentable boolean) returns text
language sql immutable parallel safe
return case
  when status = 'vacant' then case when unrentable then 'unavailable' else 'available' end
  when status in ('occupied', 'reserved', 'overlocked') then status
  when status = 'unrentable' then 'unavailable'
  else 'unknown'
end;

create or replace view reports_base.storedge_sites as
select connection_id, site_id, min(site_name) as site_name, min(currency) as currency
from (
  select connection_id, facility_id as site_id, name as site_name, null as currency from storedge.facilities
  where deleted_at is null
  union all
  select connection_id, facility_id, null, currency from storedge.units where deleted_at is null
) as named
group by connection_id, site_id;

create or replace view reports_base.storedge_usual_prices as
select connection_id, id as item_id, currency,
  coalesce(price_minor, standard_rate_minor)::numeric * 12 as yearly_list_minor
from storedge.units where deleted_at is null;

create or replace function reports_base.storedge_unit(connection text, unit text)
returns table (site_id text, unit_name text, unit_type_id text, unit_type_name text, item_id text, status text,
  state text, area_sq_ft numeric, currency text, yearly_list_minor numeric, prices_exclude_tax boolean,
  shows_overlock boolean)
language sql stable
begin atomic
  select u.facility_id, u.name, u.unit_type_id,
    (select name from storedge.unit_types where (connection_id, id) = (connection, u.unit_type_id)),
    u.id, u.status, reports_base.storedge_unit_state(u.status, u.unrentable), coalesce(u.area, u.width * u.length),
    u.currency, coalesce(price_minor, standard_rate_minor)::numeric * 12, true, false
  from storedge.units u where (u.connection_id, u.id) = (connection, unit) and u.deleted_at is null;
end;

-- A unit can read vacant under a live ledger. Leaving the two apart lets the exceptions show it.
create or replace function reports_base.storedge_unit_claims(connection text, unit text)
returns table (rental_id text, lapses boolean, precedence integer, claimed_at timestamptz)
language sql stable
begin atomic
  select claim.* from storedge.units u, lateral (
    select id, true, 1, moved_in_at from storedge.ledgers
    where (connection_id, unit_id) = (connection, unit) and deleted_at is null
    union all
    select u.current_ledger_id, false, 2, null where u.current_ledger_id is not null
  ) as claim
  where (u.connection_id, u.id) = (connection, unit) and u.status is distinct from 'vacant';
end;

create or replace function reports_base.storedge_unit_versions(connection text, unit text)
returns table (site_id text, state text, area_sq_ft numeric, valid_from timestamptz, valid_to timestamptz)
language sql stable
begin atomic
  select u.facility_id, version.* from storedge.units u, lateral (
    select reports_base.storedge_unit_state(u.status, u.unrentable), coalesce(u.area, u.width * u.length),
      u.synced_at - u.sync_delay, null::timestamptz
    where u.deleted_at is null
    union all
    select reports_base.storedge_unit_state(p.raw->>'status', p.raw->'unrentable' = 'true'),
      coalesce(reports_base.number_in(p.raw->'area'), u.area, u.width * u.length), p.valid_from, p.valid_to
    from unitmirror.past_versions p
    where (p.connection_id, p.resource, p.id) = (connection, 'units', unit) and not p.deleted
  ) as version
  where (u.connection_id, u.id) = (connection, unit);
end;
