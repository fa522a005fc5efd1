create or replace view reports.month_end_close as
with booked as not materialized (
  select connection_id, site_id, currency, month, measure, amount from reports_facts.monthly_amounts
  where measure in ('billed', 'voided', 'credited', 'refunded', 'collected', 'written_off', 'from_account_credit',
    'tax',
    'deposits', 'net_billed', 'earned', 'undated_records', 'undated_lines', 'unknown_records')
  union all
  select connection_id, site_id, currency, month, measure, amount from reports_facts.balance_steps where at <= now()
), amounts as (
  -- What is dated ahead of the clock is booked now, so that this month ends on what is owed.
  select connection_id, site_id, currency, least(month, this_month) as month, measure, amount
  from booked join reports_base.clocks using (connection_id)
  union all
  select connection_id, site_id, currency, this_month, 'deferred_now',
    sum(net_minor * (1 - reports_base.share_before(today + 1, first_day, end_day)))
  from reports_facts.entries join reports_base.clocks using (connection_id)
  -- No time zone is two days behind, and this much lets the index find the few that are left.
  where end_day >= current_date and kind <> 'unknown'
  group by connection_id, site_id, currency, this_month
  union all
  select connection_id, site_id, currency, reports_base.months(first_month, today), null, null
  from (select connection_id, site_id, currency, min(month) as first_month from booked group by 1, 2, 3) as begins
  join reports_base.clocks using (connection_id)
), movements as (
  select connection_id, site_id, currency, month,
    coalesce(sum(amount) filter (where measure = 'billed'), 0) as billed,
    coalesce(sum(amount) filter (where measure = 'voided'), 0) as voided,
    coalesce(sum(amount) filter (where measure in ('credited', 'refunded')), 0) as credited,
    coalesce(sum(amount) filter (where measure = 'refunded'), 0) as refunded,
    coalesce(sum(amount) filter (where measure = 'collected'), 0) as collected,
    coalesce(sum(amount) filter (where measure = 'written_off'), 0) as written_off,
    coalesce(sum(amount) filter (where measure = 'from_account_credit'), 0) as from_account_credit,
    coalesce(sum(amount) filter (where measure = 'tax'), 0) as tax,
    coalesce(sum(amount) filter (where measure = 'deposits'), 0) as deposits,
    coalesce(sum(amount) filter (where measure = 'deposits_of_leavers'), 0) as deposits_of_leavers,
    coalesce(sum(amount) filter (where measure = 'net_billed'), 0) as net_billed,
    coalesce(sum(amount) filter (where measure = 'earned'), 0) as earned,
    coalesce(sum(amount) filter (where measure = 'deferred_now'), 0) as deferred_now,
    sum(amount) filter (where measure = 'ledger_receivables') as ledger_receivables,
    coalesce(sum(amount) filter (where measure = 'undated_records'), 0)::int as undated_records,
    coalesce(sum(amount) filter (where measure = 'undated_lines'), 0)::int as undated_lines,
    coalesce(sum(amount) filter (where measure = 'unknown_records'), 0)::int as unknown_records
  from amounts group by connection_id, site_id, currency, month
), balances as (
  select *,
    sum(billed - voided - credited + refunded - collected - written_off - from_account_credit)
      over so_far as receivables,
    sum(ledger_receivables) over so_far as on_ledgers,
    sum(deposits) over so_far as deposits_held, sum(deposits_of_leavers) over so_far as held_of_leavers,
    -- Balances are rounded and movements are their differences, so that the identities hold to the penny.
    reports_base.whole(sum(net_billed - earned) over so_far - (net_billed - earned)) as opening_deferred,
    reports_base.whole(case when lead(month) over so_far is null then deferred_now
      else sum(net_billed - earned) over so_far end) as deferred
  from movements window so_far as (partition by connection_id, site_id, currency order by month)
)
select
  connection_id, site_id, s.site_name, b.currency, month,
  case when known ? 'invoices' then reports_base.major(billed, b.currency) end as billed,
  case when known ?& '{payments,credits}' then reports_base.major(voided, b.currency) end as voided,
  case when known ?& '{payments,credits}' then reports_base.major(credited, b.currency) end as credited,
  case when known ?& '{payments,credits}' then reports_base.major(refunded, b.currency) end as refunded,
  case when known ? 'payments' then reports_base.major(collected, b.currency) end as collected,
  case when known ? 'payments' then reports_base.major(written_off, b.currency) end as written_off,
  case when known ?& '{payments,credits}'
    then reports_base.major(from_account_credit, b.currency) end as from_account_credit,
  reports_base.major(case when known ?& '{payments,credits}' then receivables
    when known ? 'ledger_history' then on_ledgers end,
    b.currency) as receivables,
  case when known ? 'documents' then reports_base.major(tax, b.currency) end as tax,
  case when known ?& '{payments,credits}' then reports_base.major(net_billed, b.currency) end as net_billed,
  case when known ?& '{service,documents}' then reports_base.major(deferred, b.currency) end as deferred,
  case when known ?& '{service,credits}'
    then reports_base.major(opening_deferred + net_billed - deferred, b.currency) end as recognised,
  case when known ?& '{payments,credits}' then reports_base.major(deposits_held, b.currency) end as deposits_held,
  case when known ?& '{payments,credits,rentals}'
    then reports_base.major(held_of_leavers, b.currency) end as deposits_of_leavers,
  case when known ? 'payments' then undated_records end as undated_records,
  case when known ?& '{invoices,ledger_history}' then undated_lines end as undated_lines,
  case when known ? 'documents' then unknown_records end as unknown_records
from balances b
left join reports_base.named_sites s using (connection_id, site_id)
cross join reports_base.known_at(connection_id, site_id);

comment on view reports.month_end_close is
  'A row per site, currency and local month, up to now. Each event is booked in the month in which it happened, so a '
  'month does not change once it has ended and a full sync has run. Receivables = last month''s + billed - voided - '
  'credited + refunded - collected - written_off - from_account_credit.';

call reports_base.describe('{reports.month_end_close}',
  'billed', 'Invoices finalized in the month, with tax and deposits, whatever became of them later.',
  'voided', 'Invoices voided in the month, with tax, less what had already been credited on them.',
  'credited', 'Credit notes issued in the month, with tax, less any that were voided in it.',
  'refunded', 'The part of credited that came after payment, and is taken to have been paid back.',
  'collected', 'Payments received in the month. An invoice that was marked paid by hand counts for what was due.',
  'written_off', 'What was still owed, with tax, on invoices that became uncollectible. Negative if one is later paid '
    'or voided.',
  'from_account_credit', 'The part of invoices that was met by a customer''s credit balance. Negative where money '
    'went into one.',
  'receivables', 'What was owed at the end of the month, with tax. For storEDGE it is null before the first sync.',
  'tax', 'The tax in billed, less that in voided and credited.',
  'net_billed', 'Billed less voided and credited, without tax or deposits.',
  'deferred', 'What had been billed, without tax, for days after the end of the month. For this month, for days after '
    'today.',
  'recognised', 'Last month''s deferred, plus net_billed, less this month''s deferred. A write-off does not reduce it.',
  'deposits_held', 'Deposits billed up to the end of the month, less those voided or credited.',
  'deposits_of_leavers', 'The part of them whose stay had ended. The API does not show a withheld deposit, so check '
    'these by hand.',
  'undated_records', 'Payments and write-offs with no date that were already there at the first sync. They take their '
    'invoice''s day.',
  'undated_lines', 'For storEDGE, the month''s invoice lines that name no dates of service. Nothing of them is '
    'deferred.');
