-- One operator, named by the setting bench.connection, with bench.sites sites of 500 units. Nine in ten are let. It has
-- had bench.rentals rentals over five years, with 25 invoices each on average, and a year of history. Prices include VAT,
-- and half of the rentals had a rise. Each id is a hash and each time of day differs, so nothing is easier than in real data.
select setseed(0.5);
set local jit = off;

create or replace function pg_temp.id(prefix text, n bigint) returns text language sql stable
return prefix || '_' || left(md5(current_setting('bench.connection') || prefix || n), 16);
create or replace function pg_temp.ref(prefix text, n bigint) returns jsonb language sql stable
return jsonb_build_object('id', pg_temp.id(prefix, n));
create or replace function pg_temp.money(minor bigint) returns text language sql immutable
return '{"amount":' || minor::text || ',"currency":"GBP","formatted":"£' || (minor * 0.01)::text || '"}';
create or replace function pg_temp.line(description text, price bigint, tax bigint) returns text language sql stable
return format('{"accounting_code":"4000","description":"%s","proration":false,"quantity":1,"type":null,"price":%s,'
  '"discount_total":%s,"tax":%s,"total":%2$s,"total_excluding_tax":%5$s}', description, pg_temp.money(price),
  pg_temp.money(0), pg_temp.money(tax), pg_temp.money(price - tax));
create or replace function pg_temp.subscription(n bigint, type bigint, rent bigint, period text, at timestamptz)
returns jsonb language sql stable
return jsonb_build_object('id', pg_temp.id('sub', n), 'billing_period', period, 'cancelled', false, 'updated_at', at,
  'contact', pg_temp.ref('con', n), 'tenancy', pg_temp.ref('ten', n), 'order', pg_temp.ref('order', n),
  'current_period', jsonb_build_object('starts_at', at, 'ends_at', at + interval '1 month'),
  'line_items', format('[{"type":"unit_type","quantity":1,"price":%s,"item":%s},'
    '{"type":"protection","quantity":1,"price":%s,"item":%s}]',
    pg_temp.money(rent), pg_temp.ref('utype', type), pg_temp.money(1000), pg_temp.ref('plvl', 1))::jsonb);

create temporary table operator on commit drop as
select current_setting('bench.connection') as connection, sites, 10 * sites as types, 500 * sites as units,
  450 * sites as let, current_setting('bench.rentals')::int as rentals, now() - interval '365 days' as first_sync
from cast(current_setting('bench.sites') as int) as sites;

insert into unitmirror.connections (id, source, stored, time_zone, created_at)
select connection, 'stora', false, 'Europe/London', first_sync from operator;
insert into unitmirror.lists (connection_id, resource, first_success_at, last_success_at)
select distinct connection, resource, first_sync, now() from operator join reports_base.needed_lists on connection_id = connection;

insert into stora.sites (connection_id, id, name, raw)
select connection, pg_temp.id('site', n), 'Sample Site ' || n, '{}' from operator, generate_series(0, sites - 1) n;

insert into stora.unit_types (connection_id, id, site_id, name, dimensions_length, dimensions_width,
  dimensions_measurement_unit, raw)
select connection, pg_temp.id('utype', n), pg_temp.id('site', n % sites), 25 * (1 + n / sites) || ' sq ft', 5,
  5 * (1 + n / sites), 'ft', '{}'
from operator, generate_series(0, types - 1) n;

insert into stora.unit_type_prices (connection_id, unit_type_id, position, billing_period, price_minor, currency)
select connection, pg_temp.id('utype', n), position, period, (6000 + n / sites * 1600) * months, 'GBP'
from operator, generate_series(0, types - 1) n,
  (values (1, 'weekly', 0.25), (2, 'monthly', 1), (3, 'yearly', 11)) as p (position, period, months);

create temporary table rentals on commit drop as
select connection, first_sync, n, n % types as type, n % units as unit, pg_temp.id('site', n % sites) as site_id,
  pg_temp.id('con', n) as contact_id, pg_temp.id('sub', n) as sub_id, pg_temp.id('ten', n) as tenancy_id,
  25 * (1 + n % types / sites) || ' sq ft' as size, 5500 + n % types / sites * 1600 + n % 7 * 100 as rent,
  period, cycle, cycles, starts_at, case when n >= let then starts_at + cycles * cycle end as ends_at
from operator, generate_series(0, rentals - 1) n,
  lateral (select case when n % 7 = 0 then 'every_four_weeks' else 'monthly' end as period,
    case when n % 7 = 0 then interval '28 days' else interval '1 month' end as cycle,
    1 + n / sites % 25 * 2 as cycles) as terms,
  lateral (select date_trunc('second', now() - (cycles - 1) * cycle - interval '1 day'
    * case when n < let then random() * 27 else 32 + random() * (59 - cycles) * 30 end) as starts_at) as start;

create temporary table cycles on commit drop as
select r.*, k, starts_at + k * cycle as at, starts_at + (k + 1) * cycle as ends,
  rent - case when n / 3 % 2 = 0 and k < cycles - 6 then 400 else 0 end as rent_then
from rentals r, generate_series(0, cycles - 1) k;

-- Three contacts in five never rented, and one name in three has accents.
insert into stora.contacts (connection_id, id, full_name, email, phone_number, raw)
select connection, pg_temp.id('con', n), case when n % 3 = 0 then 'Clientèle Numéro ' else 'Customer Number ' end || n,
  'customer' || n || '@example.com', '+447700' || lpad(n::text, 6, '0'),
  jsonb_build_object('id', pg_temp.id('con', n), 'address', repeat(md5(n::text), 20))
from operator, generate_series(0, rentals * 5 / 2 - 1) n;

insert into stora.orders (connection_id, id, site_id, contact_id, status, total_minor, currency, updated_at, raw)
select connection, pg_temp.id('order', n), site_id, contact_id, case when n % 200 = 3 then 'finalized' else 'completed' end,
  rent, 'GBP', starts_at, pg_temp.subscription(n, type, rent, period, starts_at)
from rentals;

insert into stora.tenancies (connection_id, id, site_id, contact_id, subscription_id, starts_at, ends_at, synced_at, raw)
select connection, tenancy_id, site_id, contact_id, sub_id, starts_at, ends_at, greatest(first_sync, starts_at),
  jsonb_build_object('id', tenancy_id, 'site', site_id, 'contact', contact_id, 'subscription', sub_id,
    'starts_at', starts_at, 'ends_at', ends_at, 'created_at', starts_at, 'updated_at', starts_at)
from rentals;

insert into stora.subscriptions (connection_id, id, site_id, contact_id, tenancy_id, billing_period, cancelled,
  starts_at, ends_at, synced_at, raw)
select connection, sub_id, site_id, contact_id, tenancy_id, period, ends_at is not null, starts_at, ends_at,
  greatest(first_sync, at), pg_temp.subscription(n, type, rent, period, at)
from cycles where k = cycles - 1;

insert into stora.subscription_line_items (connection_id, subscription_id, position, type, item_id, quantity,
  price_minor, currency)
select connection, sub_id, position, kind, item, 1, price, 'GBP'
from rentals, lateral (values (1, 'unit_type', pg_temp.id('utype', type), rent),
  (2, 'protection', pg_temp.id('plvl', 1), 1000)) as l (position, kind, item, price);

insert into stora.unit_allocations (connection_id, id, tenancy_id, unit_id, created_at, raw)
select connection, pg_temp.id('alloc', n), tenancy_id, pg_temp.id('unit', unit), starts_at,
  jsonb_build_object('tenancy', pg_temp.ref('ten', n), 'unit', pg_temp.ref('unit', unit), 'created_at', starts_at)
from rentals;

insert into stora.units (connection_id, id, site_id, unit_type_id, unit_allocation_id, reference_id, status, synced_at, raw)
select connection, pg_temp.id('unit', n), pg_temp.id('site', n % sites), pg_temp.id('utype', n % types),
  case when n < let then pg_temp.id('alloc', n) end, 'U' || n,
  case when n >= let then 'available' when n % 61 = 0 then 'overlocked' else 'occupied' end,
  now() - random() * interval '120 days',
  jsonb_build_object('id', pg_temp.id('unit', n), 'site', pg_temp.ref('site', n % sites), 'reference_id', 'U' || n,
    'unit_type', pg_temp.ref('utype', n % types), 'status', 'occupied', 'created_at', now(), 'updated_at', now())
from operator, generate_series(0, units - 1) n;

-- Each unit changed twice, and each subscription with every cycle.
insert into unitmirror.past_versions (connection_id, resource, id, valid_from, valid_to, deleted, raw)
select connection, resource, id, valid_from, valid_to, false, raw
from (
  select connection, 'units' as resource, id, valid_from, valid_to, raw || jsonb_build_object('status', status_then) as raw
  from operator join stora.units on connection_id = connection, lateral (values
    ('occupied', first_sync, synced_at - interval '200 days'),
    ('available', synced_at - interval '200 days', synced_at)) as v (status_then, valid_from, valid_to)
  union all
  select connection, 'subscriptions', sub_id, greatest(at, first_sync), ends, pg_temp.subscription(n, type, rent_then, period, at)
  from cycles where k < cycles - 1 and ends > first_sync
) as versions
order by valid_to;

create temporary table bills on commit drop as
select connection, first_sync, pg_temp.id('inv', n * 100 + k) as id, n, k, site_id, contact_id, sub_id, size, at, ends, rent_then,
  case when deposit then 5000 else rent_then + 1000 end as total, case when deposit then 0 else round(rent_then / 6.0) end::bigint as tax,
  case when n % 23 = 0 and k >= cycles - 4 then 'open' when (n + k) % 300 = 1 then 'void'
    when (n + k) % 300 = 2 then 'uncollectible' else 'paid' end as status, deposit
from cycles, lateral (select k = 0 and cycles > 1 as deposit) as first
order by at;

insert into stora.invoices (connection_id, id, site_id, contact_id, subscription_id, number, status, subtotal_minor,
  tax_minor, total_minor, amount_due_minor, amount_paid_minor, pre_payment_credit_notes_amount_minor, currency,
  period_start, period_end, created_at, finalized_at, paid_at, synced_at, raw)
select connection, id, site_id, contact_id, sub_id, n || '-' || k, status, total, tax, total, total, paid, 0, 'GBP',
  at, case when not deposit then ends end, at, at + interval '1 hour',
  case when status = 'paid' then least(now(), at + interval '1 hour' + random() * interval '4 days') end, greatest(first_sync, at),
  format('{"id":"%s","status":"%s","site":{"id":"%s"},"contact":{"id":"%s"},"subscription":{"id":"%s"},'
    '"created_at":"%s","finalized_at":"%6$s","period_start":"%6$s","period_end":"%7$s","subtotal":%8$s,"tax":%9$s,'
    '"total":%8$s,"amount_due":%8$s,"amount_paid":%8$s,"paid_at":"%6$s","voided_at":null,'
    '"pre_payment_credit_notes_amount":%9$s,"post_payment_credit_notes_amount":%9$s,"purchase_order_number":null,'
    '"line_items":[%10$s,%11$s]}',
    id, status, site_id, contact_id, sub_id, at, ends, pg_temp.money(total), pg_temp.money(tax),
    pg_temp.line('Storage rent', rent_then, tax), pg_temp.line('Contents protection', 1000, 0))::jsonb
from bills, lateral (select case when status = 'paid' then total else 0 end as paid) as p;

insert into stora.invoice_line_items (connection_id, invoice_id, position, description, quantity, price_minor, tax_minor,
  total_minor, total_excluding_tax_minor, currency)
select connection, id, position, description, 1, price, line_tax, price, price - line_tax, 'GBP'
from bills, lateral (values (true, 1, 'Security deposit', total, 0), (false, 1, 'Storage rent, ' || size, rent_then, tax),
  (false, 2, 'Contents protection', 1000, 0)) as l (on_deposit, position, description, price, line_tax)
where deposit = on_deposit;

insert into stora.credit_notes (connection_id, id, site_id, contact_id, invoice_id, status, type, subtotal_minor, total_minor,
  currency, created_at, raw)
select connection, 'cred_' || id, site_id, contact_id, id, 'issued', 'post_payment', 600, 600, 'GBP',
  least(now(), at + interval '5 days'), pg_temp.line('Goodwill credit', 600, 100)::jsonb
from bills where (n + k) % 50 = 7 and status = 'paid' and not deposit;

insert into stora.credit_note_line_items (connection_id, credit_note_id, position, amount_minor, tax_minor, currency)
select connection_id, id, 1, 600, 100, 'GBP' from operator join stora.credit_notes on connection_id = connection;
