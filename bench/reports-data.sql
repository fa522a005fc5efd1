-- 40 sites of 500 units, 18,000 of them let; 40,000 rentals over five years, 22,000 of them ended; a million invoices;
-- and a year of history. Each id is a hash and each time of day differs, so nothing is easier than in real data.
select setseed(0.5);

create function pg_temp.id(prefix text, n bigint) returns text language sql immutable
return prefix || '_' || left(md5(prefix || n), 16);
create function pg_temp.ref(prefix text, n bigint) returns jsonb language sql immutable
return jsonb_build_object('id', pg_temp.id(prefix, n));
create function pg_temp.money(minor bigint) returns text language sql immutable
return '{"amount":' || minor::text || ',"currency":"GBP","formatted":"£' || (minor * 0.01)::text || '"}';
create function pg_temp.line(description text, net bigint) returns text language sql stable
return format('{"accounting_code":"RENT","description":"%s","proration":false,"quantity":1,"type":null,"price":%s,'
  '"discount_total":%s,"tax":%s,"total":%s,"total_excluding_tax":%2$s}', description, pg_temp.money(net),
  pg_temp.money(0), pg_temp.money(net / 5), pg_temp.money(net + net / 5));
create function pg_temp.subscription(n bigint, rent bigint, period text, at timestamptz) returns jsonb language sql stable
return jsonb_build_object('id', pg_temp.id('sub', n), 'billing_period', period, 'cancelled', false, 'updated_at', at,
  'contact', pg_temp.ref('con', n), 'tenancy', pg_temp.ref('ten', n), 'order', pg_temp.ref('order', n),
  'current_period', jsonb_build_object('starts_at', at, 'ends_at', at + interval '1 month'),
  'line_items', format('[{"type":"unit_type","quantity":1,"price":%s,"item":%s},'
    '{"type":"protection","quantity":1,"price":%s,"item":%s}]',
    pg_temp.money(rent), pg_temp.ref('utype', n % 400), pg_temp.money(1000), pg_temp.ref('plvl', 1))::jsonb);

insert into unitmirror.connections (id, source, stored, time_zone) values ('bench', 'stora', false, 'Europe/London');
insert into unitmirror.lists (connection_id, resource, last_success_at)
select distinct connection_id, resource, now() from reports_base.needed_lists;

insert into stora.sites (connection_id, id, name, raw)
select 'bench', pg_temp.id('site', n), 'Sample Site ' || n, '{}' from generate_series(0, 39) n;

insert into stora.unit_types (connection_id, id, site_id, name, dimensions_length, dimensions_width,
  dimensions_measurement_unit, raw)
select 'bench', pg_temp.id('utype', n), pg_temp.id('site', n % 40), 25 * (1 + n / 40) || ' sq ft', 5, 5 * (1 + n / 40),
  'ft', '{}'
from generate_series(0, 399) n;

insert into stora.unit_type_prices (connection_id, unit_type_id, position, billing_period, price_minor, currency)
select 'bench', pg_temp.id('utype', n), position, period, (6000 + n * 40) * months, 'GBP'
from generate_series(0, 399) n,
  (values (1, 'weekly', 0.25), (2, 'monthly', 1), (3, 'yearly', 11)) as p (position, period, months);

create temporary table rentals as
select n, pg_temp.id('site', n % 40) as site_id, pg_temp.id('con', n) as contact_id, pg_temp.id('sub', n) as sub_id,
  pg_temp.id('ten', n) as tenancy_id, 5500 + n % 400 * 40 + n % 7 * 100 as rent, period, cycle, cycles, starts_at,
  case when n >= 18000 then starts_at + cycles * cycle end as ends_at
from generate_series(0, 39999) n,
  lateral (select case when n % 7 = 0 then 'every_four_weeks' else 'monthly' end as period,
    case when n % 7 = 0 then interval '28 days' else interval '1 month' end as cycle,
    1 + n / 40 % 25 * 2 as cycles) as terms,
  lateral (select date_trunc('second', now() - (cycles - 1) * cycle - interval '1 day'
    * case when n < 18000 then random() * 27 else 32 + random() * (59 - cycles) * 30 end) as starts_at) as start;

insert into stora.contacts (connection_id, id, full_name, email, raw)
select 'bench', contact_id, 'Customer ' || n, 'customer' || n || '@example.com',
  jsonb_build_object('id', contact_id, 'address', repeat(md5(n::text), 20))
from rentals;

insert into stora.orders (connection_id, id, site_id, contact_id, status, total_minor, currency, updated_at, raw)
select 'bench', pg_temp.id('order', n), site_id, contact_id, case when n % 200 = 3 then 'finalized' else 'completed' end,
  rent, 'GBP', starts_at, pg_temp.subscription(n, rent, period, starts_at)
from rentals;

insert into stora.tenancies (connection_id, id, site_id, contact_id, subscription_id, starts_at, ends_at, raw)
select 'bench', tenancy_id, site_id, contact_id, sub_id, starts_at, ends_at,
  jsonb_build_object('id', tenancy_id, 'site', site_id, 'contact', contact_id, 'subscription', sub_id,
    'starts_at', starts_at, 'ends_at', ends_at, 'created_at', starts_at, 'updated_at', starts_at)
from rentals;

insert into stora.subscriptions (connection_id, id, site_id, contact_id, tenancy_id, billing_period, cancelled,
  starts_at, ends_at, raw)
select 'bench', sub_id, site_id, contact_id, tenancy_id, period, ends_at is not null, starts_at, ends_at,
  pg_temp.subscription(n, rent, period, starts_at + (cycles - 1) * cycle)
from rentals;

insert into stora.subscription_line_items (connection_id, subscription_id, position, type, item_id, quantity,
  price_minor, currency)
select 'bench', sub_id, position, type, item, 1, price, 'GBP'
from rentals, lateral (values (1, 'unit_type', pg_temp.id('utype', n % 400), rent),
  (2, 'protection', pg_temp.id('plvl', 1), 1000)) as l (position, type, item, price);

insert into stora.unit_allocations (connection_id, id, tenancy_id, unit_id, created_at, raw)
select 'bench', pg_temp.id('alloc', n), tenancy_id, pg_temp.id('unit', n % 20000), starts_at,
  jsonb_build_object('tenancy', pg_temp.ref('ten', n), 'unit', pg_temp.ref('unit', n % 20000), 'created_at', starts_at)
from rentals;

insert into stora.units (connection_id, id, site_id, unit_type_id, unit_allocation_id, reference_id, status, synced_at, raw)
select 'bench', pg_temp.id('unit', n), pg_temp.id('site', n % 40), pg_temp.id('utype', n % 400),
  case when n < 18000 then pg_temp.id('alloc', n) end, 'U' || n,
  case when n >= 18000 then 'available' when n % 61 = 0 then 'overlocked' else 'occupied' end,
  now() - random() * interval '120 days',
  jsonb_build_object('id', pg_temp.id('unit', n), 'site', pg_temp.ref('site', n % 40), 'reference_id', 'U' || n,
    'unit_type', pg_temp.ref('utype', n % 400), 'status', 'occupied', 'created_at', now(), 'updated_at', now())
from generate_series(0, 19999) n;

-- Each unit changed twice. Each live subscription changed with every cycle, and half had a price rise.
insert into unitmirror.past_versions (connection_id, resource, id, valid_from, valid_to, deleted, raw)
select 'bench', resource, id, valid_from, valid_to, false, raw
from (
  select 'units' as resource, id, valid_from, valid_to, raw || jsonb_build_object('status', status_then) as raw
  from stora.units, lateral (values
    ('occupied', now() - interval '365 days', synced_at - interval '200 days'),
    ('available', synced_at - interval '200 days', synced_at)) as v (status_then, valid_from, valid_to)
  union all
  select 'subscriptions', sub_id, starts_at + k * cycle, starts_at + (k + 1) * cycle,
    pg_temp.subscription(n, rent - case when n % 2 = 0 and k < cycles - 6 then 400 else 0 end, period, starts_at + k * cycle)
  from rentals, generate_series(greatest(0, cycles - 13), cycles - 2) k where ends_at is null
) as versions
order by valid_to;

create temporary table bills as
select pg_temp.id('inv', n * 100 + k) as id, n, k, site_id, contact_id, sub_id, at, ends, rent + 1000 as net,
  case when n % 23 = 0 and k >= cycles - 4 then 'open' when (n + k) % 300 = 1 then 'void'
    when (n + k) % 300 = 2 then 'uncollectible' else 'paid' end as status,
  k = 0 and cycles > 1 as deposit
from rentals, generate_series(0, cycles - 1) k,
  lateral (select starts_at + k * cycle as at, starts_at + (k + 1) * cycle as ends) as period
order by at;

insert into stora.invoices (connection_id, id, site_id, contact_id, subscription_id, number, status, subtotal_minor,
  tax_minor, total_minor, amount_due_minor, amount_paid_minor, pre_payment_credit_notes_amount_minor, currency,
  period_start, period_end, created_at, finalized_at, paid_at, raw)
select 'bench', id, site_id, contact_id, sub_id, n || '-' || k, status, net, tax, net + tax, net + tax, paid, 0, 'GBP',
  at, case when not deposit then ends end, at, at + interval '1 hour',
  case when status = 'paid' then at + interval '1 hour' + random() * interval '4 days' end,
  format('{"id":"%s","status":"%s","site":{"id":"%s"},"contact":{"id":"%s"},"subscription":{"id":"%s"},'
    '"created_at":"%s","finalized_at":"%6$s","period_start":"%6$s","period_end":"%7$s","subtotal":%8$s,"tax":%9$s,'
    '"total":%10$s,"amount_due":%10$s,"amount_paid":%10$s,"paid_at":"%6$s","voided_at":null,'
    '"pre_payment_credit_notes_amount":%9$s,"post_payment_credit_notes_amount":%9$s,"purchase_order_number":null,'
    '"line_items":[%11$s,%12$s]}',
    id, status, site_id, contact_id, sub_id, at, ends, pg_temp.money(net), pg_temp.money(tax), pg_temp.money(net + tax),
    pg_temp.line('Storage rent', net - 1000), pg_temp.line('Contents protection', 1000))::jsonb
from bills, lateral (select case when deposit then 0 else net / 5 end as tax) as t,
  lateral (select case when status = 'paid' then net + tax else 0 end as paid) as p;

insert into stora.invoice_line_items (connection_id, invoice_id, position, description, quantity, price_minor,
  total_excluding_tax_minor, currency)
select 'bench', id, 1, case when deposit then 'Security deposit' else 'Storage rent' end, 1, net, net, 'GBP' from bills;

insert into stora.credit_notes (connection_id, id, site_id, contact_id, invoice_id, status, subtotal_minor, total_minor,
  currency, created_at, raw)
select 'bench', 'cred_' || id, site_id, contact_id, id, 'issued', 500, 600, 'GBP', at + interval '5 days',
  pg_temp.line('Goodwill credit', 500)::jsonb
from bills where (n + k) % 50 = 7;

insert into stora.credit_note_line_items (connection_id, credit_note_id, position, amount_minor, tax_minor, currency)
select 'bench', id, 1, 500, 100, 'GBP' from stora.credit_notes;
