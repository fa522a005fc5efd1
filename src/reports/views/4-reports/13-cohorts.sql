create or replace view reports.cohorts as
with levels as (
  select connection_id, site_id, currency, cohort, month, lead(month) over so_far as next_month,
    (sum(sum(new_stays)) over so_far)::int as started, (sum(sum(stays)) over so_far)::int as remaining,
    sum(sum(rent_minor)) over so_far as rent, (sum(sum(unknown_tax)) over so_far)::int as unknown_tax
  from reports_facts.occupancy_steps where at <= now()
  group by connection_id, site_id, currency, cohort, month
  window so_far as (partition by connection_id, site_id, currency, cohort order by month)
), every_month as (
  select connection_id, site_id, currency, cohort, m.month, started, remaining, rent, unknown_tax, known,
    sum(rent) over (partition by connection_id, site_id, currency, m.month
      order by cohort rows unbounded preceding) as rent_so_far
  from levels l
  left join reports_base.clocks using (connection_id)
  cross join reports_base.known_at(connection_id, site_id)
  cross join reports_base.months(l.month, coalesce(next_month - 1, today)) as m (month)
)
select
  connection_id, site_id, s.site_name, m.currency, cohort, month,
  case when known ? 'rentals' then started end as started,
  case when known ? 'rentals' then remaining end as remaining,
  case when known ? 'rentals' then reports_base.percent(remaining, started) end as retention_pct,
  -- The running total is what is rounded, so that a month's cohorts add up to its rent.
  case when known ? 'past_prices'
    then (reports_base.whole(rent_so_far / 12) - reports_base.whole((rent_so_far - rent) / 12))
    * reports_base.minor_unit(m.currency) end as rent,
  case when known ? 'past_prices' then unknown_tax end as unknown_tax_rentals
from every_month m
left join reports_base.named_sites s using (connection_id, site_id);

comment on view reports.cohorts is
  'A row per site, currency, cohort and month end from then on: how long each month''s new customers stay. A stay '
  'joins '
  'one customer''s rentals at a site that overlap or follow within 7 days, so a transfer keeps its cohort.';

call reports_base.describe('{reports.cohorts}',
  'cohort', 'The first day of the month in which these stays began.',
  'month', 'The first day of the month at whose end they are counted. This month''s are counted now.',
  'started', 'The stays that began in the cohort''s month.',
  'remaining', 'Those of them that were still live.',
  'retention_pct', 'Remaining stays over started ones, from 0 to 100.',
  'rent', 'The monthly rent of those remaining, without tax. A month''s cohorts add up to its rent in '
    'occupancy_by_month.');
