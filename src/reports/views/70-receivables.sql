create or replace view reports.aged_receivables as
with debts as (
  select d.connection_id, d.site_id, d.currency, d.customer_id,
    d.unknown_status or d.balance_minor is null as unknown,
    case when d.unknown_status then d.balance_minor end as unknown_minor,
    case when not d.unknown_status then d.balance_minor end as owed,
    reports_base.local_day(now(), c.time_zone) - reports_base.local_day(d.due_at, c.time_zone) as days
  from reports_base.receivables d
  left join unitmirror.connections c on c.id = d.connection_id
  where d.balance_minor is distinct from 0
  -- Keeps days from being worked out again for each band.
  offset 0
), bands as (
  select connection_id, site_id, currency, customer_id,
    coalesce(sum(owed) filter (where days <= 30), 0) as days_0_30,
    coalesce(sum(owed) filter (where days between 31 and 60), 0) as days_31_60,
    coalesce(sum(owed) filter (where days between 61 and 90), 0) as days_61_90,
    coalesce(sum(owed) filter (where days > 90), 0) as days_91_plus,
    coalesce(sum(owed) filter (where days is null), 0) as undated,
    coalesce(sum(owed), 0) as balance,
    count(owed)::int as open_invoices, max(days) filter (where owed > 0) as oldest_days,
    count(*) filter (where unknown)::int as unknown_invoices, coalesce(sum(unknown_minor), 0) as unknown_status_balance
  from debts
  group by connection_id, site_id, currency, customer_id
)
select
  connection_id, site_id, s.site_name, b.currency, customer_id, p.customer_name,
  f.days_0_30, f.days_31_60, f.days_61_90, f.days_91_plus, f.balance, f.open_invoices, f.oldest_days,
  p.email, p.phone, f.undated, f.unknown_invoices, f.unknown_status_balance
from bands b
left join lateral (
  select
    reports_base.major(days_0_30, currency) as days_0_30,
    reports_base.major(days_31_60, currency) as days_31_60,
    reports_base.major(days_61_90, currency) as days_61_90,
    reports_base.major(days_91_plus, currency) as days_91_plus,
    reports_base.major(balance, currency) as balance,
    reports_base.major(undated, currency) as undated,
    reports_base.major(unknown_status_balance, currency) as unknown_status_balance,
    open_invoices, oldest_days, unknown_invoices
  from reports_base.known_at(connection_id, site_id) where known ? 'debts'
) as f on true
left join reports_base.sites s using (connection_id, site_id)
left join reports_base.customers p using (connection_id, customer_id);

comment on view reports.aged_receivables is
  'A row per customer, site and currency: what is owed on open invoices, with tax, net of payments and credit notes. '
  'Age is in local days since the invoice was finalized. The four bands and undated add up to balance. Draft, void and '
  'uncollectible invoices are left out. unknown_invoices have an unknown status or no amount, and are not in balance.';
