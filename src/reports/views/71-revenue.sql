create or replace view reports_base.revenue_entries as
select
  i.connection_id, i.site_id, i.currency, i.state as kind,
  coalesce(reports_base.look_up(i.issued_at, c.month_starts, c.months),
    reports_base.local_month(i.issued_at, c.time_zone)) as month,
  coalesce(reports_base.look_up(i.paid_at, c.month_starts, c.months),
    reports_base.local_month(i.paid_at, c.time_zone)) as paid_month,
  coalesce(reports_base.look_up(i.service_starts_at, c.month_starts, c.months),
    reports_base.local_month(i.service_starts_at, c.time_zone)) as first_month,
  coalesce(reports_base.look_up(i.service_ends_at, c.month_starts, c.months),
    reports_base.local_month(i.service_ends_at, c.time_zone)) as end_month,
  coalesce(reports_base.look_up(i.service_starts_at, c.midnights, c.days),
    reports_base.local_day(i.service_starts_at, c.time_zone)) as first_day,
  coalesce(reports_base.look_up(i.service_ends_at, c.midnights, c.days),
    reports_base.local_day(i.service_ends_at, c.time_zone)) as end_day,
  i.total_minor, i.tax_minor, i.paid_minor,
  case
    when not i.has_service_days then null
    when i.state <> 'issued' then 0
    when a.invoice_id is null then i.total_minor - i.tax_minor
    -- A credit is shared between the deposit, which was never recognised, and the rest.
    else (i.total_minor - i.tax_minor - a.deposit_minor - a.credit_minor
      * coalesce(1 - a.deposit_minor / nullif(i.total_minor - i.tax_minor, 0), 1))::bigint
  end as earned_minor,
  a.deposit_minor,
  i.has_credit_notes
from reports_base.invoices i
left join reports_base.calendars() c using (connection_id)
left join (
  select connection_id, invoice_id, coalesce(sum(deposit_minor), 0) as deposit_minor,
    coalesce(sum(credit_minor), 0) as credit_minor
  from (
    select connection_id, invoice_id, deposit_minor, 0 as credit_minor from reports_base.deposits
    union all
    select connection_id, invoice_id, 0, net_minor from reports_base.credits where state = 'issued'
  ) as adjustments
  group by invoice_id, connection_id
) as a using (connection_id, invoice_id)
union all
select
  n.connection_id, n.site_id, n.currency, case when n.state = 'issued' then 'credit' else 'unknown' end,
  reports_base.local_month(n.issued_at, c.time_zone), null, null, null, null, null,
  n.total_minor, n.total_minor - n.net_minor, null, null, null, true
from reports_base.credits n
left join unitmirror.connections c on c.id = n.connection_id;
comment on view reports_base.revenue_entries is
  'A row per invoice and credit note. An invoice''s earned_minor is net of its credits, and is spread from first_day '
  'up to end_day.';

create or replace view reports.revenue_by_month as
with batches as materialized (
  -- One pass leaves a few rows per site and month. Entries of one length that start and end in the same months can
  -- be spread together, given how far into the first month they start.
  select
    connection_id, site_id, currency, kind, month, paid_month, first_month, end_month,
    greatest(end_day - first_day, 1) as days,
    count(*) filter (where kind = 'unknown' or total_minor is null) as unknown,
    bool_or(has_credit_notes) as has_credit_notes,
    sum(total_minor) as total, sum(tax_minor) as tax, sum(paid_minor) as paid, sum(earned_minor) as earned,
    sum(earned_minor::float8 * (first_day - first_month))::numeric as earned_by_lateness,
    sum(deposit_minor) as deposits
  from reports_base.revenue_entries
  group by 1, 2, 3, 4, 5, 6, 7, 8, 9
), service as (
  select connection_id, site_id, currency, first_month, days, sum(earned) as earned,
    sum(earned_by_lateness) as earned_by_lateness,
    case when days = 1 then first_month else end_month end as end_month
  from batches where earned is not null
  group by connection_id, site_id, currency, first_month, days, 8
), parts as (
  select connection_id, site_id, currency, month, kind, total, tax, deposits, unknown, has_credit_notes from batches
  union all
  select connection_id, site_id, currency, coalesce(paid_month, month), 'paid', paid, null, null, 0, null
  from batches where paid is not null and kind <> 'unknown'
  union all
  -- A month's share is what has been earned by its end, less what had been by its start.
  select connection_id, site_id, currency, month, 'earned',
    (case when month < end_month then earned * ((month + interval '1 month')::date - first_month) - earned_by_lateness
      else earned * days end
    - case when month > first_month then earned * (month - first_month) - earned_by_lateness else 0 end) / days,
    null, null, 0, null
  from service left join reports_base.months(first_month, end_month) as month on true
), sums as (
  select connection_id, site_id, upper(currency) as currency, month,
    coalesce(sum(total) filter (where kind in ('issued', 'uncollectible')), 0) as invoiced,
    coalesce(sum(total) filter (where kind = 'credit'), 0) as credited,
    sum(total) filter (where kind = 'paid') as collected,
    sum(tax) filter (where kind in ('issued', 'uncollectible')) as tax,
    sum(total) filter (where kind = 'earned') as recognised,
    coalesce(sum(tax) filter (where kind = 'credit'), 0) as credited_tax,
    coalesce(sum(deposits) filter (where kind in ('issued', 'uncollectible')), 0) as deposits,
    coalesce(sum(total) filter (where kind = 'uncollectible'), 0) as written_off,
    coalesce(sum(total) filter (where kind = 'void'), 0) as voided,
    sum(unknown)::int as unknown_records,
    bool_or(has_credit_notes) as has_credit_notes
  from parts
  group by 1, 2, 3, 4
  -- A period that ends on the 1st gives that month nothing.
  having bool_or(kind not in ('earned', 'paid') or total <> 0)
)
-- A measure is null, not 0, for a connection that has never supplied it.
select
  connection_id, site_id, s.site_name, m.currency, month,
  case when known ? 'invoices' then reports_base.major(invoiced, m.currency) end as invoiced,
  case when known ? 'credits' and bool_or(has_credit_notes) over vendor
    then reports_base.major(credited, m.currency) end as credited,
  case when known ? 'invoices'
    then reports_base.major(coalesce(collected, 0 * max(collected) over vendor), m.currency) end as collected,
  case when known ? 'invoices'
    then reports_base.major(coalesce(tax, 0 * max(tax) over vendor), m.currency) end as tax,
  case when known ?& '{invoices,credits}'
    then reports_base.major(coalesce(recognised, 0 * max(recognised) over vendor), m.currency) end as recognised,
  case when known ? 'credits' and bool_or(has_credit_notes) over vendor
    then reports_base.major(credited_tax, m.currency) end as credited_tax,
  case when known ? 'invoices' and max(recognised) over vendor is not null
    then reports_base.major(deposits, m.currency) end as deposits,
  case when known ? 'invoices' and max(collected) over vendor is not null
    then reports_base.major(written_off, m.currency) end as written_off,
  case when known ? 'invoices' then reports_base.major(voided, m.currency) end as voided,
  case when known ?& '{invoices,credits}' then unknown_records end as unknown_records
from sums m
cross join reports_base.known_at(connection_id, site_id)
left join reports_base.sites s using (connection_id, site_id)
window vendor as (partition by connection_id);

comment on view reports.revenue_by_month is
  'A row per site, currency and local month. invoiced is finalized invoices other than void ones, with tax; tax, '
  'deposits and written_off are parts of it. credited is credit notes issued, with tax. collected is payments before '
  'refunds, by the day paid; a part payment counts in its invoice''s month. recognised is invoices less their credit '
  'notes, without tax, deposits, or void and uncollectible invoices, spread evenly over the days of service, so it '
  'runs into future months. unknown_records have an unknown status or no amount, and add nothing.';
