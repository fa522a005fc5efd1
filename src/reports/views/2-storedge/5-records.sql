-- What the console shows of one customer or unit. 3-facts/9-records.sql says what each function gives.

create or replace function reports_base.storedge_search_terms(connection text, resource text, record text)
returns table (kind text, words text, phones text[]) language sql stable
begin atomic
  select 'customer', concat_ws(' ', first_name, last_name, business_name, email),
    array(select jsonb_path_query(phone_numbers, '$[*].number') #>> '{}')
  from storedge.tenants where resource = 'tenants' and (connection_id, id) = (connection, record) and deleted_at is null
  union all
  select 'unit', name, null from storedge.units
  where resource = 'units' and (connection_id, id) = (connection, record) and deleted_at is null
  union all
  select 'invoice', number, null from storedge.invoices
  where resource = 'invoices' and (connection_id, id) = (connection, record) and deleted_at is null;
end;

create or replace function reports_base.storedge_invoices_of(connection text, customer text)
returns table (invoice_id text) language sql stable
begin atomic
  select i.id from storedge.ledgers l join storedge.invoices i on (i.connection_id, i.ledger_id) = (connection, l.id)
  where (l.connection_id, l.tenant_id) = (connection, customer) and l.deleted_at is null;
end;

create or replace function reports_base.storedge_invoice_heading(c reports_facts.connections, invoice text)
returns table (number text, site_id text, customer_id text, currency text, status text, issued_on date,
  total_minor numeric, paid_minor numeric, owed_minor numeric)
language sql stable
begin atomic
  select i.number, i.facility_id, l.tenant_id, i.currency, case when i.voided then 'void' else i.status end,
    (select issued_day from reports_facts.invoices where (connection_id, invoice_id) = (c.connection_id, invoice)),
    i.total_minor::numeric, null::numeric,
    -- Debts are kept by the day on which they fell due, and that day's invoices share them as in 3-debts.sql.
    case when l.current_account_balance_minor is not null then coalesce((
      select least(b.total_minor, greatest(sum(d.balance_minor) - b.before, 0))
      from (
        select *, sum(total_minor) over (partition by day order by id) - total_minor as before
        from reports_base.storedge_bills(c, i.ledger_id) where l.current_account_balance_minor > 0
      ) as b
      join reports_facts.debts d on (d.connection_id, d.customer_id, d.rental_id, d.kind, d.due_day)
        = (c.connection_id, l.tenant_id, i.ledger_id, 'owed', b.day) and d.valid_from <= now() and d.valid_to > now()
      where b.id = invoice group by b.total_minor, b.before), 0) end
  from storedge.invoices i
  left join storedge.ledgers l on (l.connection_id, l.id) = (c.connection_id, i.ledger_id) and l.deleted_at is null
  where (i.connection_id, i.id) = (c.connection_id, invoice) and i.deleted_at is null;
end;

create or replace view reports_base.storedge_stated_lines as
select connection_id, invoice_id, position, coalesce(nullif(full_description, ''), description) as description,
  quantity, single_item_price_minor as price_minor, abs(discount_amount_minor) as discount_minor,
  tax_total_minor as tax_minor, total_minor
from storedge.invoice_line_items;

create or replace function reports_base.storedge_holdings(connection text, ledger text)
returns table (unit_id text, taken_at timestamptz, released_at timestamptz) language sql stable
begin atomic
  select item_id, nullif(min(valid_from), '-infinity'), nullif(max(valid_to), 'infinity') from reports_facts.prices
  where (connection_id, subscription_id, kind) = (connection, ledger, 'rent') and item_id is not null group by item_id;
end;

create or replace function reports_base.storedge_holders(connection text, unit text)
returns table (rental_id text) language sql stable
begin atomic
  select subscription_id from reports_facts.prices where (connection_id, item_id) = (connection, unit);
end;
