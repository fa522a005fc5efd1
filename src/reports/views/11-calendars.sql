-- Converting a million instants to a time zone takes seconds; finding them among its midnights does not. This is a
-- function so that it is worked out once for a query, and runs as its owner because readers cannot see connections.
create or replace function reports_base.calendars() returns table (
  connection_id text, time_zone text, midnights timestamptz[], days date[], month_starts timestamptz[], months date[]
) language sql stable parallel safe security definer rows 5
begin atomic
  select c.id, c.time_zone, z.midnights, z.days, z.month_starts, z.months
  from unitmirror.connections c
  join (
    select time_zone, array_agg(midnight order by day) as midnights, array_agg(day::date order by day) as days,
      array_agg(midnight order by day) filter (where extract(day from day) = 1) as month_starts,
      array_agg(day::date order by day) filter (where extract(day from day) = 1) as months
    from (select distinct time_zone from unitmirror.connections) as zones,
      generate_series(current_date - interval '10 years', current_date + interval '400 days', '1 day') as day,
      -- Where clocks go back to midnight, the day begins at the first of the two.
      lateral (select least(day at time zone time_zone,
        (day - interval '1 second') at time zone time_zone + interval '1 second') as midnight) as start
    group by time_zone
  ) as z using (time_zone);
end;

create or replace function reports_base.look_up(at timestamptz, starts timestamptz[], dates date[]) returns date
language sql immutable parallel safe
return dates[nullif(width_bucket(at, starts), cardinality(starts))];
comment on function reports_base.look_up is 'The day or month in which an instant falls; null outside the calendar.';
