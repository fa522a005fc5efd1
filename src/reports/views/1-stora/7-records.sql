-- What the console shows of one customer or unit. 3-facts/9-records.sql says what each function gives.

create or replace function reports_base.stora_search_terms(connection text, resource text, record text)
returns table (kind text, words text, phones text[]) language sql stable
begin atomic
  select 'customer', concat_ws(' ', full_name, email), array[phone_number] from stora.contacts
  where resource = 'contacts' and (connection_id, id) = (connection, record) and deleted_at is null
  union all
  select 'unit', reference_id, null from stora.units
  where resource = 'units' and (connection_id, id) = (connection, record) and deleted_at is null
  union all
  select 'invoice', number, null from stora.invoices
  where resource = 'invoices' and (connection_id, id) = (connection, record) and deleted_at is null;
end;

create or replace function reports_base.stora_invoices_of(connection text, customer text)
returns table (invoice_id text) language sql stable
begin atomic
  select id from stora.invoices where (connection_id, contact_id) = (connection, customer)
  union all
  select i.id from stora.subscriptions s
  join stora.invoices i on (i.connection_id, i.subscription_id) = (connection, s.id) and i.contact_id is null
  where (s.connection_id, s.contact_id) = (connection, customer) and s.deleted_at is null;
end;

create or replace function reports_base.stora_invoice_heading(c reports_facts.connections, invoice text)
returns table (number text, site_id text, customer_id text, currency text, status text, issued_on date,
  total_minor numeric, paid_minor numeric, owed_minor numeric)
language sql stable
begin atomic
  select i.number, coalesce(f.site_id, i.site_id), coalesce(i.contact_id, f.customer_id), upper(i.currency), i.status,
    f.issued_day, coalesce(f.total_minor, i.total_minor), f.paid_minor,
    case when f.state = 'open' then f.unpaid_minor
      when i.status in ('draft', 'paid', 'void', 'uncollectible') then 0 end
  from stora.invoices i
  left join reports_facts.invoices f on (f.connection_id, f.invoice_id) = (c.connection_id, invoice)
  where (i.connection_id, i.id) = (c.connection_id, invoice) and i.deleted_at is null;
end;

create or replace view reports_base.stora_stated_lines as
select connection_id, invoice_id, position, description, quantity, price_minor,
  discount_total_minor as discount_minor, tax_minor, total_minor
from stora.invoice_line_items;

create or replace function reports_base.stora_credits_of(c reports_facts.connections, customer text, invoices text[])
returns table (credit_id text, number text, invoice_id text, currency text, status text, type text, reason text,
  issued_on date, total_minor numeric)
language sql stable
begin atomic
  select id, number, invoice_id, upper(currency), status, type, reason,
    reports_base.local_day(reports_base.plausible(created_at, synced_at), c.time_zone), total_minor
  from (
    select * from stora.credit_notes where connection_id = c.connection_id and invoice_id = any (invoices)
    union all
    select * from stora.credit_notes
    where (connection_id, contact_id) = (c.connection_id, customer) and not coalesce(invoice_id = any (invoices), false)
  ) as notes
  where deleted_at is null;
end;

-- Stora dates no release of a unit, so history does. Deleted allocations count, since ended ones may be deleted.
create or replace function reports_base.stora_holdings(connection text, rental text)
returns table (unit_id text, taken_at timestamptz, released_at timestamptz) language sql stable
begin atomic
  with allocations as materialized (
    select id, unit_id, deleted_at, synced_at - sync_delay as valid_from,
      reports_base.plausible(created_at, synced_at) as created_at
    from stora.unit_allocations where (connection_id, tenancy_id) = (connection, rental)
  ), versions as (
    select id, created_at, unit_id, valid_from, null::timestamptz as valid_to from allocations where deleted_at is null
    union all
    select a.id, a.created_at, p.raw->'unit'->>'id', p.valid_from, p.valid_to
    from allocations a join unitmirror.past_versions p
      on (p.connection_id, p.resource, p.id) = (connection, 'unit_allocations', a.id) and not p.deleted
  ), spans as (
    select id, unit_id, case when every(valid_to is not null) then max(valid_to) end as released_at,
      case when min(valid_from) = min(min(valid_from)) over (partition by id) then min(created_at)
        else min(valid_from) end as taken_at
    from versions where unit_id is not null group by id, unit_id
  )
  -- A unit that came with the booking counts from the rental's own start, as both may date from an import.
  select s.unit_id, case when taken_at > (select created_at + interval '1 day' from stora.tenancies
      where (connection_id, id) = (connection, rental)) then taken_at end,
    least(released_at, (
      select max(p.valid_to) from unitmirror.past_versions p
      where (p.connection_id, p.resource, p.id) = (connection, 'units', s.unit_id)
        and p.raw->'unit_allocation'->>'id' = s.id))
  from spans s;
end;

create or replace function reports_base.stora_holders(connection text, unit text)
returns table (rental_id text) language sql stable
begin atomic
  select tenancy_id from stora.unit_allocations where (connection_id, unit_id) = (connection, unit)
  union all
  select a.tenancy_id from unitmirror.past_versions p
  join stora.unit_allocations a on (a.connection_id, a.id) = (connection, p.raw->'unit_allocation'->>'id')
  where (p.connection_id, p.resource, p.id) = (connection, 'units', unit);
end;
