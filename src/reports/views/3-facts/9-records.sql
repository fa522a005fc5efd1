-- What the console's pages for a customer and a unit read of each vendor, as 0-vendors.sql is for the reports.

create or replace function reports_base.invoices_of(c reports_facts.connections, customer text)
returns table (invoice_id text) language sql stable
begin atomic
  select * from reports_base.stora_invoices_of(c.connection_id, customer) where c.source = 'stora'
  union all select * from reports_base.storedge_invoices_of(c.connection_id, customer) where c.source = 'storedge';
end;

create or replace function reports_base.invoice_heading(c reports_facts.connections, invoice text)
returns table (number text, site_id text, customer_id text, currency text, status text, issued_on date,
  total_minor numeric, paid_minor numeric, owed_minor numeric)
language sql stable
begin atomic
  select * from reports_base.stora_invoice_heading(c, invoice) where c.source = 'stora'
  union all select * from reports_base.storedge_invoice_heading(c, invoice) where c.source = 'storedge';
end;
comment on function reports_base.invoice_heading is
  'An invoice, even a draft, unless it is deleted. owed_minor is its part of the balance in aged_receivables.';

create or replace view reports_base.stated_lines as
select * from reports_base.stora_stated_lines
union all select * from reports_base.storedge_stated_lines;
comment on view reports_base.stated_lines is 'The lines of invoices, as the vendor states them.';

create or replace function reports_base.credits_of(c reports_facts.connections, customer text, invoices text[])
returns table (credit_id text, number text, invoice_id text, currency text, status text, type text, reason text,
  issued_on date, total_minor numeric)
language sql stable
begin atomic
  select * from reports_base.stora_credits_of(c, customer, invoices) where c.source = 'stora';
end;
comment on function reports_base.credits_of is 'The credit notes that name a customer or one of these invoices.';

create or replace function reports_base.holdings_of(c reports_facts.connections, r reports_facts.rentals)
returns table (unit_id text, since timestamptz, until timestamptz, is_held boolean) language sql stable
begin atomic
  with stated as (
    select * from reports_base.stora_holdings(c.connection_id, r.rental_id) where c.source = 'stora'
    union all select * from reports_base.storedge_holdings(c.connection_id, r.rental_id) where c.source = 'storedge'
  ), held as (
    select unit_id from reports_facts.units
    where (connection_id, rental_id) = (c.connection_id, r.rental_id) and valid_from <= now() and valid_to > now()
  )
  select unit_id,
    case when every(coalesce(taken_at > r.starts_at and taken_at < r.ends_at, false)) then min(taken_at)
      else r.starts_at end,
    -- An end that is only the subscription's has not ended the stay of someone who still holds the unit.
    nullif(case when count(held.unit_id) = 0
      then least(r.ends_at, case when every(released_at is not null) then max(released_at) end)
      when r.ends_at > now() or r.stated_ends_at is not null then r.ends_at end, 'infinity'),
    count(held.unit_id) > 0
  from stated full join held using (unit_id) group by unit_id;
end;
comment on function reports_base.holdings_of is
  'Each unit that a rental has had. is_held agrees with the rent roll. until is null while no end is known.';

create or replace function reports_base.holders_of(c reports_facts.connections, unit text)
returns table (rental_id text) language sql stable
begin atomic
  select * from reports_base.stora_holders(c.connection_id, unit) where c.source = 'stora'
  union select * from reports_base.storedge_holders(c.connection_id, unit) where c.source = 'storedge'
  union select rental_id from reports_facts.units where (connection_id, unit_id) = (c.connection_id, unit);
end;
comment on function reports_base.holders_of is 'The rentals that may have had a unit.';
