-- A BI tool shows a column's comment, so every column of a report has one. Those that many share are said once here.

create or replace procedure reports_base.describe(views regclass[],
  variadic names_and_texts text[]) language plpgsql as $$
declare
  statement text;
  pairs text[] := names_and_texts || array[
    'connection_id', 'The name of the connection. Ids can repeat across connections, so join on this too.',
    'site_id', 'The vendor''s id of the site or facility.',
    'site_name', 'The name of the site, or null if it is not mirrored.',
    'currency', 'The ISO 4217 code of every amount in the row. Never add amounts across currencies.',
    'month', 'The first day of the month, in the connection''s time zone.',
    'customer_id', 'The vendor''s id of the contact or tenant.',
    'customer_name', 'The customer''s name, or null if they are not mirrored or were forgotten.',
    'rental_id', 'The vendor''s id of the tenancy or ledger.',
    'unit_type_id', 'The vendor''s id of the unit type.',
    'unit_type_name', 'The name of the unit type, or null if it is not mirrored.',
    'tax_basis', 'What shows the tax in the rent: the invoices of the subscription, or of the site. With unknown, no '
      'invoice '
      'does, and the price stands as stated. With excluded, the vendor''s prices never include tax.',
    'unknown_tax_rentals', 'Live rentals for which no invoice shows the tax. Their prices stand as stated, and may '
      'include it.',
    'unknown_tax_subscriptions', 'Live subscriptions with a line for which no invoice shows the tax. Its price stands '
      'as stated, and may include it.',
    'unknown_records', 'Invoices and credit notes that add nothing, because their status is unknown or their amounts '
      'cannot be right.'];
begin
  for statement in
    select distinct on (attrelid, attname) format('comment on column %s.%I is %L', attrelid::regclass, attname,
      pairs[n + 1])
    from generate_series(1, cardinality(pairs), 2) as n
    join pg_attribute on attrelid = any (views::oid[]) and attname = pairs[n]
    order by attrelid, attname, n
  loop
    execute statement;
  end loop;
end $$;
