-- The facts behind the console's search. It must work with no extension, and where lower() knows only ASCII.

create or replace function reports_base.without_accents(phrase text) returns text
language sql immutable strict parallel safe
return replace(replace(replace(replace(translate(
  regexp_replace(lower(normalize(phrase, nfkd)), '[\u0300-\u036f\u200b-\u200f\u2010-\u2015\u2018-\u201f\u02bc]', '', 'g'),
  'ØøŁłĐđÐðĦħıÆŒÞẞςΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩАБВГДЕЖЗИКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯЄІҐЂЅЈЉЊЋЏ',
  'oollddddhhiæœþßσαβγδεζηθικλμνξοπρστυφχψωабвгдежзиклмнопрстуфхцчшщъыьэюяєіґђѕјљњћџ'),
  'æ', 'ae'), 'œ', 'oe'), 'þ', 'th'), 'ß', 'ss');

create or replace function reports_base.folded(phrase text) returns text language sql immutable parallel safe
return btrim(regexp_replace(translate(
  -- All text passes for ASCII in a SQL_ASCII database, which cannot normalize.
  lower((case when octet_length(phrase) = length(phrase) then phrase else reports_base.without_accents(phrase) end)
    collate "C"),
  ',''`"-./#()', ' '), '[ \t\r\n]+', ' ', 'g'));
comment on function reports_base.folded is 'Text without case, accents, or the punctuation that people leave out.';

create or replace function reports_base.folded_code(phrase text) returns text language sql immutable parallel safe
return left(replace(reports_base.folded(phrase), ' ', ''), 200);
comment on function reports_base.folded_code is 'The same without spaces, for a unit''s name or an invoice''s number.';

create or replace function reports_base.search_terms(c reports_facts.connections, resource text, record text)
returns table (kind text, words text, phones text[]) language sql stable
begin atomic
  select * from reports_base.stora_search_terms(c.connection_id, resource, record) where c.source = 'stora'
  union all
  select * from reports_base.storedge_search_terms(c.connection_id, resource, record) where c.source = 'storedge';
end;
comment on function reports_base.search_terms is 'What a customer, unit or invoice can be found by.';

create or replace procedure reports_base.derive_search(c reports_facts.connections, resources text[], ids text[])
language plpgsql as $$
declare
  customers text[] := array(select id from unnest(resources, ids) as u (resource, id)
    where resource in ('contacts', 'tenants'));
  units text[] := array(select id from unnest(resources, ids) as u (resource, id) where resource = 'units');
  invoices text[] := array(select id from unnest(resources, ids) as u (resource, id) where resource = 'invoices');
begin
  delete from reports_facts.search_words where (connection_id, kind) = (c.connection_id, 'customer')
    and id = any (customers);
  delete from reports_facts.search_words where (connection_id, kind) = (c.connection_id, 'unit') and id = any (units);
  delete from reports_facts.invoice_numbers where connection_id = c.connection_id and invoice_id = any (invoices);
  with terms as (
    select mark.id, t.* from unnest(resources, ids) as mark (resource, id),
      reports_base.search_terms(c, mark.resource, mark.id) t
    where t.words is not null
  ), numbered as (
    insert into reports_facts.invoice_numbers
    select c.connection_id, id, reports_base.folded_code(words) from terms where kind = 'invoice'
  )
  insert into reports_facts.search_words
  select c.connection_id, kind, id,
    case kind when 'unit' then reports_base.folded_code(words) else reports_base.folded(words) end,
    coalesce((select string_agg(' ' || digits || ' ' || coalesce(nullif(ltrim(digits, '0'), digits) || ' ', ''), '')
      from unnest(phones) as phone, regexp_replace(phone, '\(0\)|[^0-9]', '', 'g') as digits), '')
  from terms where kind <> 'invoice';
end $$;
