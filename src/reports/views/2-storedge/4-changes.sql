create or replace function reports_base.storedge_affected(connection text, resource text, record text)
returns table (kind text, id text) language sql stable
begin atomic
  select 'unit', record where resource = 'units'
  union all
  select 'subscription', subscription_id from reports_facts.prices
  where resource = 'units' and (connection_id, item_id) = (connection, record)
  union all
  select 'unit', id from storedge.units
  where resource = 'unit_types' and (connection_id, unit_type_id) = (connection, record)
  union all
  select 'subscription', record where resource = 'ledgers'
  union all
  select 'invoice', record where resource = 'invoices';
end;

create or replace function reports_base.storedge_units_of(connection text, ledger text)
returns table (unit_id text) language sql stable
begin atomic
  select unit_id from storedge.ledgers where (connection_id, id) = (connection, ledger)
  union all
  select id from storedge.units where (connection_id, current_ledger_id) = (connection, ledger);
end;
