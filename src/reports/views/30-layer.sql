-- The reports read these views and no vendor's table. A vendor adds `union all select * from ...` to each view that
-- it can fill, with the same column types, and gives null for a measure that it cannot supply. Ids are unique within
-- a connection, and deleted records are left out. 12-lists.sql says which of a vendor's lists each subject needs.

create or replace view reports_base.removed as
select array(select id from unitmirror.connections where removed_at is not null) as ids;
comment on view reports_base.removed is 'Removed connections are no longer kept up to date, so no report counts them.';

create or replace view reports_base.sites as
select * from (
  select * from reports_base.stora_sites
  union all select * from reports_base.storedge_sites
) as every_vendor
where reports_base.unless_among(connection_id, (select ids from reports_base.removed)) is not null;
comment on view reports_base.sites is 'A row per site. currency is the commonest among its list prices.';

create or replace view reports_base.customers as
select * from reports_base.stora_customers
union all select * from reports_base.storedge_customers;
comment on view reports_base.customers is 'A row per person or business on file.';

create or replace view reports_base.units as
select * from (
  select * from reports_base.stora_units
  union all select * from reports_base.storedge_units
) as every_vendor
where reports_base.unless_among(connection_id, (select ids from reports_base.removed)) is not null;
comment on view reports_base.units is
  'A row per unit. status is the vendor''s word; state is available, reserved, occupied, overlocked, repossessed, '
  'unavailable or unknown. rental_id is the rental that holds it now. Recurring amounts are kept per year, which '
  'every billing period divides exactly. shows_overlock says whether the vendor tells us of overlocks at all.';

create or replace view reports_base.unit_versions as
select * from (
  select * from reports_base.stora_unit_versions
  union all select * from reports_base.storedge_unit_versions
) as every_vendor
where reports_base.unless_among(connection_id, (select ids from reports_base.removed)) is not null;
comment on view reports_base.unit_versions is 'A row per version of a unit, the current one with no valid_to.';

create or replace view reports_base.rentals as
select * from (
  select * from reports_base.stora_rentals
  union all select * from reports_base.storedge_rentals
) as every_vendor
where reports_base.unless_among(connection_id, (select ids from reports_base.removed)) is not null;
comment on view reports_base.rentals is
  'A row per stay of a customer in one or more units, from starts_at up to ends_at, which is null until it is known.';

create or replace view reports_base.subscriptions as
select * from (
  select * from reports_base.stora_subscriptions
  union all select * from reports_base.storedge_subscriptions
) as every_vendor
where reports_base.unless_among(connection_id, (select ids from reports_base.removed)) is not null;
comment on view reports_base.subscriptions is
  'A row per agreement to pay for a rental. It is live from starts_at up to ends_at, which is infinity until it is '
  'known. periods_per_year is null for an unknown billing period.';

create or replace view reports_base.charges as
select * from reports_base.stora_charges
union all select * from reports_base.storedge_charges
-- The planner underestimates a union, and would look the lines up one subscription at a time.
offset 0;
comment on view reports_base.charges is
  'A row per recurring line; join to subscriptions. amount_minor is for the whole quantity and one billing period.';

create or replace view reports_base.price_changes as
select * from reports_base.stora_price_changes
union all select * from reports_base.storedge_price_changes;
comment on view reports_base.price_changes is
  'A row per recorded change in what a subscription charges. yearly_minor is the rise, or negative for a fall.';

create or replace view reports_base.price_records as
select * from reports_base.stora_price_records
union all select * from reports_base.storedge_price_records;
comment on view reports_base.price_records is 'A row per connection: since when its price changes are recorded.';

create or replace view reports_base.unfinished_orders as
select * from (
  select * from reports_base.stora_unfinished_orders
) as every_vendor
where reports_base.unless_among(connection_id, (select ids from reports_base.removed)) is not null;
comment on view reports_base.unfinished_orders is 'A row per order that is finalized and not completed.';

create or replace view reports_base.invoices as
select * from (
  select * from reports_base.stora_invoices
  union all select * from reports_base.storedge_invoices
) as every_vendor
where reports_base.unless_among(connection_id, (select ids from reports_base.removed)) is not null;
comment on view reports_base.invoices is
  'A row per invoice other than drafts. state is issued, void, uncollectible or unknown. total_minor includes tax. '
  'has_service_days and has_credit_notes say whether the vendor tells us of those at all. currency is in either case.';

create or replace view reports_base.deposits as
select * from reports_base.stora_deposits;
comment on view reports_base.deposits is 'A row per invoice that bills a deposit; join to invoices.';

create or replace view reports_base.credits as
select * from (
  select * from reports_base.stora_credits
) as every_vendor
where reports_base.unless_among(connection_id, (select ids from reports_base.removed)) is not null;
comment on view reports_base.credits is 'A row per credit note that is not void. state is issued or unknown.';

create or replace view reports_base.receivables as
select * from (
  select * from reports_base.stora_receivables
  union all select * from reports_base.storedge_receivables
) as every_vendor
where reports_base.unless_among(connection_id, (select ids from reports_base.removed)) is not null;
comment on view reports_base.receivables is
  'A row per debt: an unsettled invoice, or a rental''s balance where the vendor keeps it there. It ages from due_at.';
