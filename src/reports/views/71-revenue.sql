create or replace view reports_base.revenue_entries as
select i.connection_id, i.site_id, i.currency,
  reports_base.month_of(reports_base.local_day(i.issued_at, c.time_zone)) as month,
  reports_base.month_of(reports_base.local_day(coalesce(i.paid_at, i.issued_at), c.time_zone)) as paid_month,
  reports_base.local_day(i.service_starts_at, c.time_zone) as first_day,
  reports_base.local_day(i.service_ends_at, c.time_zone) as end_day,
  i.state as kind, count(*) as records, sum(i.total_minor) as total, sum(i.tax_minor) as tax, sum(i.paid_minor) as paid,
  case when i.state = 'issued' then sum(i.total_minor - i.tax_minor) end as earned,
  bool_or(i.has_credit_notes) as has_credit_notes
from reports_base.invoices i
left join unitmirror.connections c on c.id = i.connection_id
group by 1, 2, 3, 4, 5, 6, 7, 8
union all
select i.connection_id, i.site_id, i.currency,
  reports_base.month_of(reports_base.local_day(i.issued_at, c.time_zone)), null,
  reports_base.local_day(i.service_starts_at, c.time_zone), reports_base.local_day(i.service_ends_at, c.time_zone),
  'deposit', 0, d.deposit_minor, null, null, case when i.state = 'issued' then -d.deposit_minor end, null
from reports_base.deposits d
join reports_base.invoices i using (connection_id, invoice_id)
left join unitmirror.connections c on c.id = i.connection_id
where i.state in ('issued', 'uncollectible')
union all
select n.connection_id, coalesce(n.site_id, i.site_id), n.currency,
  reports_base.month_of(reports_base.local_day(coalesce(n.issued_at, i.issued_at), c.time_zone)), null,
  reports_base.local_day(coalesce(i.service_starts_at, n.issued_at), c.time_zone),
  reports_base.local_day(i.service_ends_at, c.time_zone),
  case when n.state = 'issued' then 'credit' else 'unknown credit' end, 1, n.total_minor, n.total_minor - n.net_minor,
  null,
  -- What was never recognised is not deducted: a void or written-off invoice, or the share that was a deposit.
  case when n.state = 'issued' and coalesce(i.state, 'issued') = 'issued' then
    -n.net_minor * (1 - coalesce(least(d.deposit_minor, i.total_minor - i.tax_minor)
      * sign(d.deposit_minor) / nullif(i.total_minor - i.tax_minor, 0), 0))
  end,
  true
from reports_base.credits n
left join reports_base.invoices i using (connection_id, invoice_id)
left join reports_base.deposits d using (connection_id, invoice_id)
left join unitmirror.connections c on c.id = n.connection_id;

create or replace view reports.revenue_by_month as
with entries as (
  select * from reports_base.revenue_entries
), sums as (
  select connection_id, site_id, currency, month,
    sum(total) filter (where kind in ('issued', 'uncollectible')) as invoiced,
    sum(total) filter (where kind = 'credit') as credited,
    sum(total) filter (where kind = 'payment') as collected,
    sum(tax) filter (where kind in ('issued', 'uncollectible')) as tax,
    sum(total) filter (where kind = 'earned') as recognised
  from (
    select connection_id, site_id, currency, month, kind, total, tax from entries
    union all
    select connection_id, site_id, currency, paid_month, 'payment', paid, null from entries where paid is not null
    union all
    select connection_id, site_id, currency, m, 'earned',
      earned * (least(e, (m + interval '1 month')::date) - greatest(first_day, m)) / (e - first_day), null
    from entries, greatest(end_day, first_day + 1) as e, reports_base.months(first_day, e - 1) as m
  ) as parts
  group by 1, 2, 3, 4
)
select connection_id, site_id, s.site_name, m.currency, month,
  reports_base.major(coalesce(invoiced, 0), m.currency) as invoiced,
  reports_base.major(coalesce(credited, 0), m.currency) as credited,
  reports_base.major(coalesce(collected, 0), m.currency) as collected,
  reports_base.major(coalesce(tax, 0), m.currency) as tax,
  reports_base.major(coalesce(recognised, 0), m.currency) as recognised
from sums m left join reports_base.sites s using (connection_id, site_id);
