create or replace function reports_base.local_day(at timestamptz, time_zone text) returns date
language sql immutable parallel safe
return (at at time zone coalesce(time_zone, 'UTC'))::date;
comment on function reports_base.local_day is 'The date of an instant in a time zone, or in UTC if that is null.';

create or replace function reports_base.month_of(day date) returns date
language sql immutable parallel safe
return date_trunc('month', day::timestamp)::date;

create or replace function reports_base.month_after(day date) returns date
language sql immutable parallel safe
return (date_trunc('month', day::timestamp) + interval '1 month')::date;

create or replace function reports_base.local_month(at timestamptz, time_zone text) returns date
language sql immutable parallel safe
return date_trunc('month', at at time zone coalesce(time_zone, 'UTC'))::date;

create or replace view reports_base.clocks as
select id as connection_id, time_zone, reports_base.local_day(now(), time_zone) as today,
  reports_base.local_month(now(), time_zone) as this_month
from unitmirror.connections;

-- These two are in PL/pgSQL so that the planner believes `rows`. It expects a thousand from generate_series.
-- They must name nothing of ours, since a login may have rights on the schema reports alone.
create or replace function reports_base.months(first_day date, last_day date) returns setof date
language plpgsql immutable strict parallel safe rows 10 as $$
declare
  month date := date_trunc('month', first_day::timestamp);
begin
  while month <= last_day loop
    return next month;
    month := month + interval '1 month';
  end loop;
end $$;
comment on function reports_base.months is 'The first day of each month that these days touch.';

create or replace function reports_base.days(first_day date, last_day date) returns setof date
language plpgsql immutable strict parallel safe rows 5 as $$
begin
  for later in 0 .. last_day - first_day loop
    return next first_day + later;
  end loop;
end $$;

create or replace function reports_base.plausible(at timestamptz, seen_at timestamptz) returns timestamptz
language sql stable parallel safe
return case when at between '1971-01-01 00:00Z' and seen_at + interval '87660 hours' then at end;
comment on function reports_base.plausible is
  'The instant, or null if it is before 1971 or over ten years after we saw it: a slip, or a stand-in for never.';

create or replace function reports_base.unless_plausible(what text, at timestamptz, seen_at timestamptz) returns text
language sql stable parallel safe
return case when at is not null and reports_base.plausible(at, seen_at) is null
  then format('%s is %s, which cannot be right', what, to_char(at at time zone 'UTC', 'YYYY-MM-DD')) end;

create or replace function reports_base.period_length(periods_per_year integer) returns interval
language sql immutable parallel safe
return case when periods_per_year > 12 then make_interval(weeks => 52 / periods_per_year)
  else make_interval(months => 12 / periods_per_year) end;

create or replace function reports_base.first_renewal(renews_on date, periods_per_year integer, earliest date)
returns date
language plpgsql immutable strict parallel safe as $$
declare
  length interval := reports_base.period_length(periods_per_year);
  -- Just short of the answer. Counting from one fixed day keeps a renewal on the 31st from drifting to the 28th.
  periods integer := floor((earliest - renews_on) * periods_per_year / case when periods_per_year > 12 then 364
    else 365.25 end) - 1;
begin
  while (renews_on + periods * length)::date < earliest loop
    periods := periods + 1;
  end loop;
  return renews_on + periods * length;
end $$;
comment on function reports_base.first_renewal
  is 'The first day, from earliest on, of a cycle that renews on renews_on.';

create or replace function reports_base.share_before(day date, first_day date, end_day date) returns numeric
language sql immutable parallel safe
return case when day <= first_day then 0 when day < end_day then (day - first_day)::numeric / (end_day - first_day)
  else 1 end;
comment on function reports_base.share_before is 'How much of the days from first_day up to end_day lies before a day.';

-- A day either way is allowed for, since a change of the clocks can move a renewal across midnight.
create or replace function reports_base.periods_per_year_of(first_day date, end_day date, expected integer)
returns integer
language sql immutable
return case
  when abs(end_day - (first_day + reports_base.period_length(expected))::date) <= 1 then expected
  when end_day - first_day = 7 then 52
  when end_day - first_day = 28 then 13
  when end_day - first_day between 29 and 31 then 12
  when end_day - first_day between 89 and 92 then 4
  when end_day - first_day between 181 and 184 then 2
  when end_day - first_day between 365 and 366 then 1
end;
comment on function reports_base.periods_per_year_of
  is 'The billing period that some days of service show, or null if they fit none.';
