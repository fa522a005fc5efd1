create or replace function reports_base.minor_unit(currency text) returns numeric
language sql immutable parallel safe
return case
  when currency = any ('{BIF,CLP,DJF,GNF,ISK,JPY,KMF,KRW,PYG,RWF,UGX,VND,VUV,XAF,XOF,XPF}'::text[]) then 1
  when currency = any ('{BHD,IQD,JOD,KWD,LYD,OMR,TND}'::text[]) then 0.001
  else 0.01
end;
comment on function reports_base.minor_unit is 'What one minor unit is worth, by ISO 4217.';

-- Stored fractions have eight places. The first rounding keeps a sum of thirds from falling just short of a half.
create or replace function reports_base.whole(minor numeric) returns numeric
language sql immutable parallel safe
return round(round(minor, 4));
comment on function reports_base.whole is 'Minor units, rounded to the currency''s smallest coin.';

create or replace function reports_base.major(minor numeric, currency text) returns numeric
language sql immutable parallel safe
return reports_base.whole(minor) * reports_base.minor_unit(currency);
comment on function reports_base.major is 'Minor units as major ones, rounded to the currency''s smallest coin.';

create or replace function reports_base.per_sq_ft(yearly_minor numeric, area numeric, currency text) returns numeric
language sql immutable parallel safe
return round(yearly_minor * reports_base.minor_unit(currency) / nullif(area, 0), 2);

create or replace function reports_base.percent(part numeric, whole numeric) returns numeric
language sql immutable parallel safe
return round(100 * part / nullif(whole, 0), 2);
comment on function reports_base.percent is 'From 0 to 100; null where the whole is empty.';

create or replace function reports_base.tax_ratio(tax numeric, amount numeric, included boolean) returns numeric
language sql immutable parallel safe
return case when abs(tax) < abs(amount) and tax * amount >= 0
  then trim_scale(round(case included when true then -tax when false then tax end / nullif(amount, 0), 15)) end;
comment on function reports_base.tax_ratio is
  'Tax over the stated price. It is negative where the price includes the tax: -1/6 for VAT at 20%, against 0.2 on '
  'top.';

create or replace function reports_base.without_tax(price numeric, ratio numeric) returns numeric
language sql immutable parallel safe
return trim_scale(round(price * (1 + least(ratio, 0)), 8));
comment on function reports_base.without_tax is 'A stated price made net. With a null ratio it stands as it is.';

create or replace function reports_base.with_tax(price numeric, ratio numeric) returns numeric
language sql immutable parallel safe
return trim_scale(round(price * (1 + greatest(ratio, 0)), 8));

-- History holds the vendor's values as they came, and one bad value must not fail a report.
create or replace function reports_base.number_in(value jsonb) returns numeric
language sql immutable parallel safe
return case when value #>> '{}' ~ '^-?\d{1,20}(\.\d{1,20})?$' then (value #>> '{}')::numeric end;

create or replace function reports_base.instant_in(value text) returns timestamptz
language plpgsql stable strict as $$
begin
  return case when value ~ '^\d{4}-.*(Z|[+-]\d\d:?\d\d)$' then value::timestamptz end;
exception when data_exception then
  return null;
end $$;

create or replace function reports_base.sentences(variadic parts text[]) returns text
language sql stable parallel safe
return nullif(array_to_string(parts, '. '), '');
comment on function reports_base.sentences is 'Joins those that are not null. Null if all are.';

create or replace function reports_base.words_in(phrase text) returns text
language sql immutable parallel safe
return regexp_replace(' ' || lower(phrase) || ' ', '[[:space:][:punct:]]+', ' ', 'g');
comment on function reports_base.words_in is 'With one space around each word, so that 25 is not found in 125.';
