create or replace view reports.occupancy_daily as
with spans as (
  select v.connection_id, v.site_id, v.state, v.area_sq_ft, v.state in ('occupied', 'overlocked') as is_let,
    reports_base.local_day(v.valid_from, c.time_zone) as first_day,
    reports_base.local_day(v.valid_to, c.time_zone) as end_day
  from reports_base.unit_versions v
  left join unitmirror.connections c on c.id = v.connection_id
), steps as (
  select connection_id, site_id, day,
    sum(step) as units,
    sum(step) filter (where is_let) as occupied_units,
    sum(step) filter (where state = 'unknown') as unknown_status_units,
    sum(step * area_sq_ft) as area,
    sum(step * area_sq_ft) filter (where is_let) as occupied_area
  from spans, lateral (values (first_day, 1), (end_day, -1)) as edge (day, step)
  where day is not null
  group by connection_id, site_id, day
), levels as (
  select connection_id, site_id, day, lead(day) over so_far as next_day, min(day) over so_far as record_begins,
    (sum(units) over so_far)::int as units,
    coalesce(sum(occupied_units) over so_far, 0)::int as occupied_units,
    coalesce(sum(unknown_status_units) over so_far, 0)::int as unknown_status_units,
    sum(area) over so_far as area, coalesce(sum(occupied_area) over so_far, 0) as occupied_area
  from steps
  window so_far as (partition by connection_id, site_id order by day)
)
select
  l.connection_id, l.site_id, s.site_name, s.currency, l.day + later as day,
  case when known ? 'units' then units end as units,
  case when known ? 'units' then occupied_units end as occupied_units,
  case when known ? 'units' then reports_base.percent(occupied_units, units) end as unit_occupancy_pct,
  case when known ? 'areas' then reports_base.percent(occupied_area, area) end as area_occupancy_pct,
  case when known ? 'units' then unknown_status_units end as unknown_status_units,
  case when known ? 'units' then begins.day end as record_begins
from levels l
cross join reports_base.known_at(l.connection_id, l.site_id)
left join unitmirror.connections c on c.id = l.connection_id
left join reports_base.sites s using (connection_id, site_id)
left join unitmirror.lists u on (u.connection_id, u.resource) = (l.connection_id, 'units') and u.scope in ('', l.site_id)
-- Where the list was not read on the connection's first day, the mirror held only the units that events had brought.
cross join lateral (select greatest(record_begins, nullif(
  reports_base.local_day(u.first_success_at, c.time_zone), reports_base.local_day(c.created_at, c.time_zone))) as day) as begins
cross join generate_series(0, coalesce(next_day - 1, reports_base.local_day(now(), c.time_zone)) - l.day) as later
where units > 0 and l.day + later >= begins.day;

comment on view reports.occupancy_daily is
  'A row per site and local day: the units'' statuses as we knew them at the end of that day, or now for today. '
  'record_begins is the day on which the site''s units were first mirrored in full; nothing earlier can be known. '
  'Areas are the unit types'' present ones.';
