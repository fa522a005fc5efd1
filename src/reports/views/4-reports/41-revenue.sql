create or replace view reports.revenue_by_month as
with sums as (
  select connection_id, site_id, currency, month,
    coalesce(sum(amount) filter (where measure = 'invoiced'), 0) as invoiced,
    coalesce(sum(amount) filter (where measure = 'now_credited'), 0) as credited,
    coalesce(sum(amount) filter (where measure = 'now_paid'), 0) as collected,
    coalesce(sum(amount) filter (where measure = 'invoiced_tax'), 0) as tax,
    coalesce(sum(amount) filter (where measure = 'now_recognised'), 0) as recognised,
    coalesce(sum(amount) filter (where measure = 'now_credited_tax'), 0) as credited_tax,
    coalesce(sum(amount) filter (where measure = 'invoiced_deposits'), 0) as deposits,
    coalesce(sum(amount) filter (where measure = 'now_written_off'), 0) as written_off,
    coalesce(sum(amount) filter (where measure = 'now_void'), 0) as voided,
    coalesce(sum(amount) filter (where measure = 'unknown_records'), 0)::int as unknown_records
  from reports_facts.monthly_amounts
  where measure ^@ 'now_' or measure ^@ 'invoiced' or measure in ('documents', 'unknown_records')
  group by connection_id, site_id, currency, month
)
select
  connection_id, site_id, s.site_name, m.currency, month,
  case when known ? 'invoices' then reports_base.major(invoiced, m.currency) end as invoiced,
  case when known ? 'credits' then reports_base.major(credited, m.currency) end as credited,
  case when known ? 'payments' then reports_base.major(collected, m.currency) end as collected,
  case when known ? 'invoices' then reports_base.major(tax, m.currency) end as tax,
  case when known ?& '{service,credits}' then reports_base.major(recognised, m.currency) end as recognised,
  case when known ? 'credits' then reports_base.major(credited_tax, m.currency) end as credited_tax,
  case when known ? 'payments' then reports_base.major(deposits, m.currency) end as deposits,
  case when known ? 'payments' then reports_base.major(written_off, m.currency) end as written_off,
  case when known ? 'invoices' then reports_base.major(voided, m.currency) end as voided,
  case when known ? 'documents' then unknown_records end as unknown_records
from sums m
left join reports_base.named_sites s using (connection_id, site_id)
cross join reports_base.known_at(connection_id, site_id);

comment on view reports.revenue_by_month is
  'A row per site, currency and local month, by what each invoice is now. It restates: a later void, credit, payment '
  'or '
  'write-off changes the month of its invoice. For months that stay closed, use reports.month_end_close.';

call reports_base.describe('{reports.revenue_by_month}',
  'month', 'The first day of the month, in the connection''s time zone. Null for invoices with no date.',
  'invoiced', 'Invoices finalized in the month, other than void ones, with tax and deposits.',
  'credited', 'Credit notes issued in the month, with tax.',
  'collected', 'Payments before refunds, by the day paid. A part payment counts in its invoice''s month.',
  'tax', 'The tax in invoiced.',
  'recognised', 'Invoices less their credit notes, spread over their days of service, so it runs into future months. '
    'It leaves out tax, deposits, and void and uncollectible invoices.',
  'credited_tax', 'The tax in credited.',
  'deposits', 'The deposits in invoiced.',
  'written_off', 'What was still owed, with tax, on the month''s invoices that are now uncollectible.',
  'voided', 'The month''s invoices that are now void, with tax.');

create or replace view reports.realised_rent as
with sums as (
  select connection_id, site_id, currency, month,
    coalesce(sum(amount) filter (where measure in ('rent', 'rent_credits')), 0)
      - coalesce(sum(amount) filter (where measure = 'bad_debt'), 0) as realised,
    reports_base.whole(coalesce(sum(amount) filter (where measure = 'discounts'), 0)) as discounts,
    reports_base.whole(-coalesce(sum(amount) filter (where measure = 'rent_credits'), 0)) as credits,
    reports_base.whole(coalesce(sum(amount) filter (where measure = 'bad_debt'), 0)) as bad_debt,
    coalesce(sum(amount) filter (where measure = 'now_recognised'), 0) as recognised,
    sum(amount) filter (where measure = 'average_area') as average_area
  from (
    select connection_id, site_id, currency, month, measure, amount from reports_facts.monthly_amounts
    where measure in ('rent', 'discounts', 'rent_credits', 'bad_debt', 'now_recognised')
    union all
    select connection_id, site_id, currency, month, 'average_area', average_area from reports_base.occupancy_months
  ) as amounts
  group by connection_id, site_id, currency, month
), rounded as (
  -- Gross rent takes up the rounding, so that each row adds up.
  select *, reports_base.whole(realised) + discounts + credits + bad_debt as gross from sums
)
select
  connection_id, site_id, s.site_name, m.currency, month,
  case when known ?& '{service,documents}' then reports_base.major(gross, m.currency) end as gross_rent,
  case when known ? 'service' then reports_base.major(discounts, m.currency) end as discounts,
  case when known ?& '{service,credits}' then reports_base.major(credits, m.currency) end as credits,
  case when known ?& '{service,credits}' then reports_base.major(bad_debt, m.currency) end as bad_debt,
  case when known ?& '{service,credits}' then reports_base.major(realised, m.currency) end as realised_rent,
  case when known ?& '{service,credits}'
    then reports_base.major(recognised, m.currency) - reports_base.major(realised, m.currency) end as other_income,
  case when known ?& '{service,documents}' then reports_base.percent(discounts, gross) end as discount_pct,
  case when known ?& '{past_prices,unit_types}' then round(average_area, 2) end as average_area,
  case when known ?& '{past_prices,unit_types,credits}'
    then reports_base.per_sq_ft(12 * realised, average_area, m.currency) end as realised_per_sq_ft
from rounded m
left join reports_base.named_sites s using (connection_id, site_id)
cross join reports_base.known_at(connection_id, site_id);

comment on view reports.realised_rent is
  'A row per site, currency and local month: the rent earned on the month''s days of service, without tax, after '
  'discounts, credits and bad debt. It restates as more becomes known, and leaves out void invoices.';

call reports_base.describe('{reports.realised_rent}',
  'gross_rent', 'Rent lines before discount, for the month''s days.',
  'discounts', 'The discounts on those lines.',
  'credits', 'Rent''s share of credit notes, spread over their invoices'' days.',
  'bad_debt', 'The rest of the rent on invoices that are now uncollectible.',
  'realised_rent', 'Gross rent less discounts, credits and bad debt.',
  'other_income', 'The same for all other lines but deposits. With realised_rent it adds up to recognised in '
    'revenue_by_month.',
  'discount_pct', 'Discounts over gross rent, from 0 to 100.',
  'average_area', 'The mean of the square feet let at the end of each of the month''s days so far. Null for a future '
    'month.',
  'realised_per_sq_ft', 'Twelve times the realised rent, for each square foot of the average area.');
