-- The facts and the reports read these, and no vendor's table. A vendor adds a `union all` to each that it can fill.
-- Ids are unique within a connection, and deleted records are left out. src/db/schema describes the facts' columns,
-- and 0-basics/3-lists.sql says which of a vendor's lists each subject needs.

create or replace view reports_base.named_sites as
select * from reports_base.stora_sites
union all select * from reports_base.storedge_sites;
comment on view reports_base.named_sites is 'A row per site. currency is the commonest among its list prices.';

create or replace view reports_base.sites as
select s.* from reports_base.named_sites s, reports_base.known_at(connection_id, site_id);
comment on view reports_base.sites is 'The sites that are kept up to date.';

create or replace view reports_base.site_openings as
select connection_id, site_id, min(at) as opened_at from (
  select * from reports_base.stora_unit_creations
  union all select connection_id, site_id, at from reports_facts.stock_steps
) as known group by connection_id, site_id;
comment on view reports_base.site_openings is 'The earliest time at which a site is known to have had a unit.';

create or replace view reports_base.customers as
select * from reports_base.stora_customers
union all select * from reports_base.storedge_customers;
comment on view reports_base.customers is
  'A row per person or business on file. A join reads them all, so a report with few rows looks each one up instead.';

create or replace view reports_base.unfinished_orders as
select * from reports_base.stora_unfinished_orders;
comment on view reports_base.unfinished_orders is 'A row per order that is finalized and not completed.';

create or replace view reports_base.usual_prices as
select connection_id, unit_type_id as item_id, currency, yearly_list_minor from reports_base.stora_unit_types
union all select * from reports_base.storedge_usual_prices;
comment on view reports_base.usual_prices is 'The list price of what a rent line can name, as stated, for a year.';

create or replace view reports_base.period_prices as
select * from reports_base.stora_period_prices;
comment on view reports_base.period_prices is 'The same for each billing period that has a list price of its own.';

create or replace function reports_base.unit_of(c reports_facts.connections, unit text)
returns table (site_id text, unit_name text, unit_type_id text, unit_type_name text, item_id text, status text,
  state text, area_sq_ft numeric, currency text, yearly_list_minor numeric, prices_exclude_tax boolean,
  shows_overlock boolean)
language sql stable
begin atomic
  select * from reports_base.stora_unit(c.connection_id, unit) where c.source = 'stora'
  union all select * from reports_base.storedge_unit(c.connection_id, unit) where c.source = 'storedge';
end;
comment on function reports_base.unit_of is
  'status is the vendor''s word. state is available, reserved, occupied, overlocked, repossessed, unavailable or '
  'unknown.';

create or replace function reports_base.unit_claims(c reports_facts.connections, unit text)
returns table (rental_id text, lapses boolean, precedence integer, claimed_at timestamptz) language sql stable
begin atomic
  select * from reports_base.stora_unit_claims(c.connection_id, unit) where c.source = 'stora'
  union all select * from reports_base.storedge_unit_claims(c.connection_id, unit) where c.source = 'storedge';
end;
comment on function reports_base.unit_claims
  is 'The rentals that may hold a unit. A claim that lapses ends with its rental.';

create or replace function reports_base.unit_versions(c reports_facts.connections, unit text)
returns table (site_id text, state text, area_sq_ft numeric, valid_from timestamptz,
  valid_to timestamptz) language sql stable
begin atomic
  select * from reports_base.stora_unit_versions(c.connection_id, unit) where c.source = 'stora'
  union all select * from reports_base.storedge_unit_versions(c.connection_id, unit) where c.source = 'storedge';
end;

create or replace function reports_base.subscription_of(c reports_facts.connections, subscription text)
returns setof reports_facts.subscriptions language sql stable
begin atomic
  select * from reports_base.stora_subscription(c, subscription) where c.source = 'stora'
  union all select * from reports_base.storedge_subscription(c, subscription) where c.source = 'storedge';
end;

create or replace function reports_base.prices_of(c reports_facts.connections, subscription text)
returns setof reports_facts.prices language sql stable
begin atomic
  select * from reports_base.stora_prices(c.connection_id, subscription) where c.source = 'stora'
  union all select * from reports_base.storedge_prices(c.connection_id, subscription) where c.source = 'storedge';
end;

create or replace function reports_base.rental_of(c reports_facts.connections, rental text)
returns setof reports_facts.rentals language sql stable
begin atomic
  select * from reports_base.stora_rental(c, rental) where c.source = 'stora'
  union all select * from reports_base.storedge_rental(c, rental) where c.source = 'storedge';
end;

create or replace function reports_base.invoice_of(c reports_facts.connections, invoice text)
returns setof reports_facts.invoices language sql stable
begin atomic
  select * from reports_base.stora_invoice(c, invoice) where c.source = 'stora'
  union all select * from reports_base.storedge_invoice(c, invoice) where c.source = 'storedge';
end;

create or replace function reports_base.entries_of(c reports_facts.connections, invoice text)
returns setof reports_facts.entries language sql stable
begin atomic
  select * from reports_base.stora_entries(c, invoice) where c.source = 'stora'
  union all select * from reports_base.storedge_entries(c, invoice) where c.source = 'storedge';
end;

create or replace function reports_base.debts_of(c reports_facts.connections, owner text)
returns setof reports_facts.debts language sql stable
begin atomic
  select * from reports_base.stora_debts(c.connection_id, owner) where c.source = 'stora'
  union all select * from reports_base.storedge_debts(c, owner) where c.source = 'storedge';
end;

create or replace function reports_base.ledger_steps_of(c reports_facts.connections, owner text)
returns setof reports_facts.balance_steps language sql stable
begin atomic
  select * from reports_base.storedge_balance_steps(c, owner) where c.source = 'storedge';
end;

create or replace function reports_base.units_named(c reports_facts.connections, i reports_facts.invoices,
  usual_items text[])
returns table (items text[], area_sq_ft numeric) language sql stable
begin atomic
  select * from reports_base.stora_units_named(c, i, usual_items);
end;
comment on function reports_base.units_named is 'The units that an invoice bills, or no row where it does not say.';

create or replace function reports_base.affected(c reports_facts.connections, resource text, record text)
returns table (kind text, id text) language sql stable
begin atomic
  select * from reports_base.stora_affected(c.connection_id, resource, record, c.prices_begin) where c.source = 'stora'
  union all select * from reports_base.storedge_affected(c.connection_id, resource, record) where c.source = 'storedge';
end;
comment on function reports_base.affected is
  'Each unit, subscription, rental and invoice whose facts are read from a record of the mirror.';

create or replace function reports_base.units_of(c reports_facts.connections, rental text)
returns table (unit_id text) language sql stable
begin atomic
  select * from reports_base.stora_units_of(c.connection_id, rental) where c.source = 'stora'
  union all select * from reports_base.storedge_units_of(c.connection_id, rental) where c.source = 'storedge';
end;
comment on function reports_base.units_of is 'The units to which a rental may have a claim.';

create or replace function reports_base.catalogue_of(connection text)
returns table (protection_codes text[], product_codes text[], unit_types_digest text) language sql stable
begin atomic
  select * from reports_base.stora_catalogue(connection);
end;

create or replace function reports_base.invoices_with_codes(connection text, codes text[])
returns table (invoice_id text) language sql stable
begin atomic
  select * from reports_base.stora_invoices_with_codes(connection, codes);
end;

create or replace view reports_base.watched_tables (source, resource, dates) as values
  ('stora', 'unit_types', null), ('stora', 'units', null), ('stora', 'unit_allocations', null),
  ('stora', 'tenancies', null), ('stora', 'subscriptions', 'prices'), ('stora', 'invoices', 'invoices'),
  ('stora', 'credit_notes', null), ('stora', 'products', null), ('stora', 'protection_levels', null),
  ('stora', 'contacts', null), ('storedge', 'tenants', null),
  ('storedge', 'unit_types', null), ('storedge', 'units', null), ('storedge', 'ledgers', 'prices'),
  ('storedge', 'invoices', 'invoices');
comment on view reports_base.watched_tables is
  'The tables from which facts are derived. dates names the record whose beginning is the table''s earliest version.';
