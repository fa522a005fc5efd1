create or replace view reports.mrr as
with charged as (
  select connection_id, site_id, currency, count(*) as subscriptions, sum(total_minor) as total,
    sum(total_with_tax_minor) as total_with_tax, sum(rent_minor) as rent,
    count(*) filter (where periods_per_year is null) as unknown_period,
    count(*) filter (where unknown_status) as unknown_status,
    count(*) filter (where unpriced) as unpriced, count(*) filter (where unknown_tax) as unknown_tax
  from reports_base.live_charges group by connection_id, site_id, currency
), totals as (
  select connection_id, site_id, s.site_name, coalesce(c.currency, s.currency) as currency,
    coalesce(sum(subscriptions), 0)::int as subscriptions,
    case when count(subscriptions) = 0 then 0 else sum(total) end as total,
    case when count(subscriptions) = 0 then 0 else sum(total_with_tax) end as total_with_tax,
    coalesce(sum(rent), 0) as rent,
    coalesce(sum(unknown_period), 0)::int as unknown_period_subscriptions,
    coalesce(sum(unknown_status), 0)::int as unknown_status_subscriptions,
    coalesce(sum(unpriced), 0)::int as unpriced_subscriptions,
    coalesce(sum(unknown_tax), 0)::int as unknown_tax_subscriptions
  from charged c full join reports_base.named_sites s using (connection_id, site_id)
  group by 1, 2, 3, 4
)
select connection_id, site_id, site_name, currency, figures.*
from totals
cross join reports_base.known_at(connection_id, site_id)
left join lateral (
  select subscriptions,
    reports_base.major(total / 12, currency) as mrr,
    reports_base.major(case when total is not null then rent / 12 end, currency) as rent_mrr,
    reports_base.major(total / 12, currency) - reports_base.major(rent / 12, currency) as other_mrr,
    unknown_period_subscriptions, unknown_status_subscriptions, unpriced_subscriptions,
    reports_base.major(total_with_tax / 12, currency) as mrr_with_tax, unknown_tax_subscriptions
) as figures on known ? 'rentals';

comment on view reports.mrr is
  'Monthly recurring revenue per site and currency: every line of every live subscription made monthly, before '
  'coupons and without tax. A subscription is live from its start up to its end, even once cancelled.';

call reports_base.describe('{reports.mrr}',
  'subscriptions', 'Live subscriptions. Dates decide, whatever their status.',
  'mrr', 'All their lines, made monthly, before coupons and without tax.',
  'rent_mrr', 'The part that is for storage.',
  'other_mrr', 'The part that is for protection and products.',
  'unknown_period_subscriptions', 'Live subscriptions with a billing period that the reports do not know. They add '
    'nothing.',
  'unknown_status_subscriptions', 'Live subscriptions with a status that the reports do not know. They are included.',
  'unpriced_subscriptions', 'Live subscriptions with no lines, or a line with no price, which adds nothing.',
  'mrr_with_tax', 'MRR with its tax, as customers pay it. Null for storEDGE.');

create or replace view reports.mrr_movements as
with by_month as (
  select connection_id, site_id, currency, month, lead(month) over so_far as next_month,
    coalesce(sum(yearly_minor) filter (where kind = 'expansion'), 0) as expansion,
    coalesce(sum(yearly_minor) filter (where kind = 'contraction'), 0) as contraction,
    coalesce(sum(yearly_minor) filter (where kind = 'churn'), 0) as churn,
    sum(yearly_minor) as change, sum(sum(yearly_minor)) over so_far as closing,
    (sum(sum(unknown_tax)) over so_far)::int as unknown_tax
  from reports_facts.mrr_steps where valid_from <= now() and valid_to > now()
  group by connection_id, site_id, currency, month
  window so_far as (partition by connection_id, site_id, currency order by month)
), rounded as (
  -- The running total is what is rounded, so that each row adds up and the last one agrees with reports.mrr.
  select connection_id, site_id, currency, month, next_month, unknown_tax,
    reports_base.major((closing - change) / 12, currency) as at_opening,
    reports_base.major((closing - churn - contraction - expansion) / 12, currency) as after_new,
    reports_base.major((closing - churn - contraction) / 12, currency) as after_expansion,
    reports_base.major((closing - churn) / 12, currency) as after_contraction,
    reports_base.major(closing / 12, currency) as at_closing
  from by_month
)
select l.connection_id, l.site_id, s.site_name, l.currency, m.month, figures.*
from rounded l
left join reports_base.named_sites s using (connection_id, site_id)
left join reports_facts.connections c using (connection_id)
cross join reports_base.known_at(l.connection_id, l.site_id)
cross join reports_base.months(l.month,
  coalesce(next_month - 1, reports_base.local_day(now(), c.time_zone))) as m (month)
cross join lateral (select (m.month = l.month)::int as moved) as this
left join lateral (
  select case moved when 1 then at_opening else at_closing end as opening, moved * (after_new - at_opening) as new,
    moved * (after_expansion - after_new) as expansion, moved * (after_contraction - after_expansion) as contraction,
    moved * (at_closing - after_contraction) as churn, at_closing as closing,
    reports_base.local_day(c.prices_begin, c.time_zone) as record_begins, unknown_tax as unknown_tax_subscriptions
) as figures on known ? 'rentals';

comment on view reports.mrr_movements is
  'How mrr moved, per site, currency and local month, up to now: opening + new + expansion + contraction + churn = '
  'closing. A subscription that restarts within 7 days and in the same month continues the old one. Price changes '
  'come from our history, so before record_begins each subscription has the earliest price that we hold.';

call reports_base.describe('{reports.mrr_movements}',
  'opening', 'MRR at the start of the month, without tax.',
  'new', 'The MRR of subscriptions that started.',
  'expansion', 'Rises in what subscriptions charge, including a restart at a higher price.',
  'contraction', 'Falls in what subscriptions charge, as a negative amount.',
  'churn', 'The MRR of subscriptions that ended, as a negative amount.',
  'closing', 'MRR at the end of the month, or now for this month.',
  'record_begins', 'The day from which we have recorded price changes. Earlier rises show as part of new.');
