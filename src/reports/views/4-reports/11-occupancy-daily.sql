create or replace view reports.occupancy_daily as
with levels as (
  select connection_id, site_id, day, lead(day) over so_far as next_day, min(day) over so_far as first_day,
    (sum(sum(units)) over so_far)::int as units,
    (sum(sum(occupied_units)) over so_far)::int as occupied_units,
    (sum(sum(unknown_status_units)) over so_far)::int as unknown_status_units,
    sum(sum(area)) over so_far as area, coalesce(sum(sum(occupied_area)) over so_far, 0) as occupied_area
  from reports_facts.stock_steps
  group by connection_id, site_id, day
  window so_far as (partition by connection_id, site_id order by day)
)
select
  l.connection_id, l.site_id, s.site_name, s.currency, d.day,
  case when known ? 'units' then units end as units,
  case when known ? 'units' then occupied_units end as occupied_units,
  case when known ? 'units' then reports_base.percent(occupied_units, units) end as unit_occupancy_pct,
  case when known ? 'areas' then reports_base.percent(occupied_area, area) end as area_occupancy_pct,
  case when known ? 'units' then unknown_status_units end as unknown_status_units,
  case when known ? 'units' then begins.day end as record_begins
from levels l
cross join reports_base.known_at(l.connection_id, l.site_id)
left join unitmirror.connections c on c.id = l.connection_id
left join reports_base.named_sites s using (connection_id, site_id)
left join unitmirror.lists u on (u.connection_id, u.resource) = (l.connection_id, 'units')
  and u.scope in ('', l.site_id)
-- Where the list was not read on the connection's first day, the mirror held only the units that events had brought.
cross join lateral (select greatest(first_day, nullif(
  reports_base.local_day(u.first_success_at, c.time_zone),
    reports_base.local_day(c.created_at, c.time_zone))) as day) as begins
cross join reports_base.days(greatest(l.day, begins.day),
  coalesce(next_day - 1, reports_base.local_day(now(), c.time_zone))) as d (day)
where units > 0;

comment on view reports.occupancy_daily is
  'A row per site and local day: the units'' statuses as we knew them at the end of that day, or now for today. '
  'Areas are the unit types'' present ones.';

call reports_base.describe('{reports.occupancy_daily}',
  'day', 'The day, in the connection''s time zone.',
  'units', 'All units, whatever their status.',
  'occupied_units', 'Units that were occupied or overlocked.',
  'unit_occupancy_pct', 'Occupied units over all units, from 0 to 100.',
  'area_occupancy_pct', 'Occupied area over all area, from 0 to 100.',
  'unknown_status_units', 'Units with a status that the reports do not know.',
  'record_begins', 'The day on which the site''s units were first mirrored in full. No earlier status can be known.');
