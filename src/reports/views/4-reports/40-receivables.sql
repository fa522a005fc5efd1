create or replace view reports.aged_receivables as
with debts as (
  select d.*, case when due_day > today then 0 else today - due_day end as days,
    case when kind = 'owed' then balance_minor end as owed
  from reports_base.debts d left join reports_base.clocks using (connection_id)
  where kind <> 'offset'
), bands as (
  select connection_id, site_id, currency, customer_id,
    coalesce(sum(owed) filter (where days <= 30), 0) as days_0_30,
    coalesce(sum(owed) filter (where days between 31 and 60), 0) as days_31_60,
    coalesce(sum(owed) filter (where days between 61 and 90), 0) as days_61_90,
    coalesce(sum(owed) filter (where days > 90), 0) as days_91_plus,
    coalesce(sum(owed) filter (where due_day is null), 0) as undated,
    coalesce(sum(owed), 0) as balance,
    count(owed)::int as open_invoices, max(days) filter (where owed > 0) as oldest_days,
    count(*) filter (where kind = 'unknown')::int as unknown_invoices,
    coalesce(sum(balance_minor) filter (where kind = 'unknown'), 0) as unknown_status_balance
  from debts
  group by connection_id, site_id, currency, customer_id
)
select
  connection_id, site_id, s.site_name, b.currency, customer_id, p.customer_name,
  case when known ? 'invoices' then reports_base.major(days_0_30, b.currency) end as days_0_30,
  case when known ? 'invoices' then reports_base.major(days_31_60, b.currency) end as days_31_60,
  case when known ? 'invoices' then reports_base.major(days_61_90, b.currency) end as days_61_90,
  case when known ? 'invoices' then reports_base.major(days_91_plus, b.currency) end as days_91_plus,
  case when known ? 'debts' then reports_base.major(balance, b.currency) end as balance,
  case when known ? 'invoices' then open_invoices end as open_invoices,
  case when known ? 'invoices' then oldest_days end as oldest_days,
  p.email, p.phone,
  case when known ? 'invoices' then reports_base.major(undated, b.currency) end as undated,
  case when known ? 'debts' then unknown_invoices end as unknown_invoices,
  case when known ? 'debts' then reports_base.major(unknown_status_balance, b.currency) end as unknown_status_balance,
  case when known ? 'invoices'
    then reports_base.major(days_31_60 + days_61_90 + days_91_plus, b.currency) end as balance_over_30
from bands b
left join reports_base.named_sites s using (connection_id, site_id)
left join lateral (select customer_name, email, phone from reports_base.customers
  where (connection_id, customer_id) = (b.connection_id, b.customer_id) limit 1) as p on true
cross join reports_base.known_at(connection_id, site_id);

comment on view reports.aged_receivables is
  'A row per customer, site and currency: what is owed on open invoices, with tax, net of payments and credit notes. '
  'Age is in local days since the invoice was finalized. Draft, void and uncollectible invoices are left out. For '
  'storEDGE, a tenant''s balance over all their ledgers is laid on their newest invoices, and ages from their due '
  'days.';

call reports_base.describe('{reports.aged_receivables}',
  'days_0_30', 'What has been owed for up to 30 days.',
  'days_31_60', 'What has been owed for 31 to 60 days.',
  'days_61_90', 'What has been owed for 61 to 90 days.',
  'days_91_plus', 'What has been owed for over 90 days.',
  'balance', 'All that is owed, with tax: the four bands and undated.',
  'open_invoices', 'The number of invoices on which something is owed.',
  'oldest_days', 'The age of the oldest debt, in days.',
  'email', 'The customer''s email address.',
  'phone', 'The customer''s phone number.',
  'undated', 'What is owed with no date from which to age it.',
  'unknown_invoices', 'Invoices with an unknown status, or with amounts that cannot be right. They are not in balance.',
  'unknown_status_balance', 'What those invoices show as unpaid.',
  'balance_over_30', 'What has been owed for over 30 days: the three older bands together.');
