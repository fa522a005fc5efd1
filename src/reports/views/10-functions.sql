create schema if not exists reports_base;
comment on schema reports_base is
  'The vendor-neutral layer under the reports. Money is in minor units. Its shape may change between releases.';

create or replace function reports_base.minor_unit(currency text) returns numeric
language sql immutable parallel safe
return case
  when currency in ('BIF', 'CLP', 'DJF', 'GNF', 'ISK', 'JPY', 'KMF', 'KRW', 'PYG', 'RWF', 'UGX', 'VND', 'VUV',
    'XAF', 'XOF', 'XPF') then 1
  when currency in ('BHD', 'IQD', 'JOD', 'KWD', 'LYD', 'OMR', 'TND') then 0.001
  else 0.01
end;
comment on function reports_base.minor_unit is 'What one minor unit is worth, by ISO 4217.';

create or replace function reports_base.major(minor numeric, currency text) returns numeric
language sql immutable parallel safe
return round(minor) * reports_base.minor_unit(currency);
comment on function reports_base.major is 'Minor units as major ones, rounded to the currency''s smallest coin.';

create or replace function reports_base.percent(part numeric, whole numeric) returns numeric
language sql immutable parallel safe
return round(100 * part / nullif(whole, 0), 2);
comment on function reports_base.percent is 'From 0 to 100; null where the whole is empty.';

create or replace function reports_base.local_day(at timestamptz, time_zone text) returns date
language sql immutable parallel safe
return (at at time zone coalesce(time_zone, 'UTC'))::date;
comment on function reports_base.local_day is 'The date of an instant in a time zone, or in UTC if that is null.';

create or replace function reports_base.month_of(day date) returns date
language sql immutable parallel safe
return date_trunc('month', day::timestamp)::date;

create or replace function reports_base.local_month(at timestamptz, time_zone text) returns date
language sql immutable parallel safe
return date_trunc('month', at at time zone coalesce(time_zone, 'UTC'))::date;

create or replace function reports_base.months(first_day date, last_day date) returns setof date
language sql immutable parallel safe rows 24
begin atomic
  select month::date
  from generate_series(date_trunc('month', first_day::timestamp), last_day::timestamp, interval '1 month') as month;
end;
comment on function reports_base.months is 'The first day of each month that these days touch.';

-- History holds the vendor's values as they came, and one bad value must not fail a report.
create or replace function reports_base.number_in(value jsonb) returns numeric
language sql immutable parallel safe
return case
  when jsonb_typeof(value) = 'number' then value::numeric
  when value #>> '{}' ~ '^-?\d{1,20}(\.\d{1,20})?$' then (value #>> '{}')::numeric
end;

create or replace function reports_base.instant_in(value text) returns timestamptz
language plpgsql stable strict as $$
begin
  return case when value ~ '^\d{4}-.*(Z|[+-]\d\d:?\d\d)$' then value::timestamptz end;
exception when data_exception then
  return null;
end $$;

-- With one connection, the planner expects a plain `<> all` to leave no rows, and then joins in quadratic time.
create or replace function reports_base.unless_among(id text, ids text[]) returns boolean
language sql immutable parallel safe
return nullif(id = any (ids), true);
