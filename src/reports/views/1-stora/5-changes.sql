create or replace function reports_base.stora_affected(connection text, resource text, record text,
  prices_begin timestamptz)
returns table (kind text, id text) language sql stable
begin atomic
  select 'unit', record where resource = 'units'
  union all
  select 'unit', id from stora.units
  where resource = 'unit_types' and (connection_id, unit_type_id) = (connection, record)
  union all
  select 'unit', unit_id from stora.unit_allocations
  where resource = 'unit_allocations' and (connection_id, id) = (connection, record)
  union all
  select 'unit', raw->'unit'->>'id' from unitmirror.past_versions p
  where stora_affected.resource = 'unit_allocations'
    and (p.connection_id, p.resource, p.id) = (connection, 'unit_allocations', record)
  union all
  select 'unit', id from stora.units
  where resource = 'unit_allocations' and (connection_id, unit_allocation_id) = (connection, record)
  union all
  select 'subscription', record where resource = 'subscriptions'
  union all
  select 'rental', record where resource = 'tenancies'
  union all
  select 'rental', tenancy_id from stora.subscriptions
  where resource = 'subscriptions' and (connection_id, id) = (connection, record)
  union all
  select 'subscription', subscription_id from stora.tenancies
  where resource = 'tenancies' and (connection_id, id) = (connection, record)
  union all
  select 'invoice', record where resource = 'invoices'
  union all
  -- An invoice that looks back tells the days of the one before.
  select 'invoice', earlier.id from stora.invoices i
  join stora.invoices earlier
    on (earlier.connection_id, earlier.subscription_id, earlier.period_end)
      = (connection, i.subscription_id, i.period_start)
  where resource = 'invoices' and (i.connection_id, i.id) = (connection, record)
    and i.period_end < coalesce(i.finalized_at, i.created_at) + interval '1 day' and i.period_end < prices_begin
  union all
  select 'invoice', coalesce(invoice_id, id) from stora.credit_notes
  where resource = 'credit_notes' and (connection_id, id) = (connection, record)
  union all
  select 'invoice', invoice_id from reports_facts.entries
  where resource = 'credit_notes' and (connection_id, credit_note_id) = (connection, record);
end;

create or replace function reports_base.stora_units_of(connection text, rental text)
returns table (unit_id text) language sql stable
begin atomic
  select unit_id from stora.unit_allocations where (connection_id, tenancy_id) = (connection, rental)
  union all
  select u.id from stora.unit_allocations a
  join stora.units u on (u.connection_id, u.unit_allocation_id) = (connection, a.id)
  where (a.connection_id, a.tenancy_id) = (connection, rental);
end;

create or replace function reports_base.stora_catalogue(connection text)
returns table (protection_codes text[], product_codes text[], unit_types_digest text) language sql stable
begin atomic
  -- Deleted ones count, since old invoices still carry their codes.
  select
    array(select distinct account_code from stora.protection_levels
      where connection_id = connection and account_code <> '' order by 1),
    array(select distinct accounting_code from stora.products where connection_id = connection and accounting_code <> ''
      order by 1),
    (select md5(string_agg((s, listed.currency)::text, '' order by unit_type_id))
      from reports_base.stora_sizes s left join reports_base.stora_site_currencies listed using (connection_id, site_id)
      where connection_id = connection);
end;

create or replace function reports_base.stora_invoices_with_codes(connection text, codes text[])
returns table (invoice_id text) language sql stable
begin atomic
  select invoice_id from stora.invoice_line_items where connection_id = connection and accounting_code = any (codes);
end;
