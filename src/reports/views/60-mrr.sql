create or replace view reports.mrr as
with subscriptions as (
  select connection_id, site_id, currency,
    sum(yearly_minor) as yearly_minor, sum(yearly_minor) filter (where is_rent) as rent_minor,
    bool_or(periods_per_year is null) as unknown_period, bool_or(unknown_status) as unknown_status,
    bool_or(periods_per_year is not null and yearly_minor is null) as unpriced
  from reports_base.live_charges
  group by connection_id, site_id, currency, subscription_id
), totals as (
  select connection_id, site_id, coalesce(m.currency, s.currency) as currency, s.site_name,
    count(unpriced)::int as subscriptions,
    case when count(unpriced) = 0 then 0 else sum(yearly_minor) end as yearly_minor,
    coalesce(sum(rent_minor), 0) as rent_minor,
    count(*) filter (where unknown_period)::int as unknown_period_subscriptions,
    count(*) filter (where unknown_status)::int as unknown_status_subscriptions,
    count(*) filter (where unpriced)::int as unpriced_subscriptions
  from subscriptions m
  full join reports_base.sites s using (connection_id, site_id)
  group by 1, 2, 3, 4
)
select
  connection_id, site_id, site_name, currency, figures.*
from totals
left join lateral (
  select subscriptions,
    reports_base.major(yearly_minor / 12, currency) as mrr,
    reports_base.major(case when yearly_minor is not null then rent_minor / 12 end, currency) as rent_mrr,
    reports_base.major(round(yearly_minor / 12) - round(rent_minor / 12), currency) as other_mrr,
    unknown_period_subscriptions, unknown_status_subscriptions, unpriced_subscriptions
  from reports_base.known_at(connection_id, site_id) where known ? 'subscriptions'
) as figures on true;

comment on view reports.mrr is
  'Monthly recurring revenue per site and currency: every line of every live subscription made monthly, before '
  'coupons and tax. rent_mrr is storage and other_mrr is protection and products. A subscription is live from its '
  'start up to its end, even once cancelled; dates decide, whatever its status. Those with an unknown billing period '
  'or a line with no price are counted apart, and what is unknown adds nothing.';

create or replace view reports.mrr_movements as
with started as (
  select s.*, c.time_zone
  from reports_base.subscriptions s
  left join unitmirror.connections c on c.id = s.connection_id
  where s.starts_at <= now() and s.ends_at > s.starts_at
), amounts as (
  -- From today's price, each change is undone to reach the price at the start and at the end.
  select s.connection_id, s.site_id, c.currency, s.time_zone, s.starts_at, s.ends_at, null::timestamptz as changed_at,
    sum(c.amount_minor * s.periods_per_year) as yearly_minor
  from started s join reports_base.charges c using (connection_id, subscription_id)
  group by s.starts_at, s.ends_at, 1, 2, 3, 4
  union all
  select s.connection_id, s.site_id, p.currency, s.time_zone, s.starts_at, s.ends_at, p.changed_at, -p.yearly_minor
  from started s join reports_base.price_changes p using (connection_id, subscription_id)
  where p.changed_at > s.starts_at
), by_month as (
  select connection_id, site_id, currency, time_zone,
    reports_base.local_month(at, time_zone) as month,
    sum(amount) filter (where kind = 'new') as new,
    sum(amount) filter (where kind = 'change' and amount > 0) as expansion,
    sum(amount) filter (where kind = 'change' and amount < 0) as contraction,
    sum(amount) filter (where kind = 'churn') as churn
  from amounts, lateral (values
    ('new', starts_at, yearly_minor),
    ('change', case when changed_at < ends_at then least(changed_at, now()) end, -yearly_minor),
    ('churn', case when changed_at is null or changed_at >= ends_at then ends_at end, -yearly_minor)
  ) as movement (kind, at, amount)
  where at <= now() and amount is not null
  group by 1, 2, 3, 4, 5
), every_month as (
  select connection_id, site_id, currency, month, coalesce(sum(new), 0) as new,
    coalesce(sum(expansion), 0) as expansion, coalesce(sum(contraction), 0) as contraction,
    coalesce(sum(churn), 0) as churn
  from (
    select connection_id, site_id, currency, month, new, expansion, contraction, churn from by_month
    union all
    select connection_id, site_id, currency,
      reports_base.months(min(month), reports_base.local_day(now(), time_zone)), 0, 0, 0, 0
    from by_month group by connection_id, site_id, currency, time_zone
  ) as filled
  group by 1, 2, 3, 4
), running as (
  select *, coalesce(sum(new + expansion + contraction + churn) over (partition by connection_id, site_id, currency
    order by month rows between unbounded preceding and 1 preceding), 0) as opening
  from every_month
)
-- The running total is what is rounded, so that each row adds up and the last one agrees with reports.mrr.
select
  m.connection_id, m.site_id, s.site_name, m.currency, month,
  reports_base.major(at_opening, m.currency) as opening,
  reports_base.major(after_new - at_opening, m.currency) as new,
  reports_base.major(after_expansion - after_new, m.currency) as expansion,
  reports_base.major(after_contraction - after_expansion, m.currency) as contraction,
  reports_base.major(at_closing - after_contraction, m.currency) as churn,
  reports_base.major(at_closing, m.currency) as closing,
  case when at_closing is not null then reports_base.local_day(r.since, c.time_zone) end as record_begins
from running m
left join lateral (
  select round(opening / 12), round((opening + new) / 12), round((opening + new + expansion) / 12),
    round((opening + new + expansion + contraction) / 12), round((opening + new + expansion + contraction + churn) / 12)
  from reports_base.known_at(connection_id, site_id) where known ? 'subscriptions'
) as totals (at_opening, after_new, after_expansion, after_contraction, at_closing) on true
left join reports_base.sites s using (connection_id, site_id)
left join reports_base.price_records r using (connection_id)
left join unitmirror.connections c on c.id = m.connection_id;

comment on view reports.mrr_movements is
  'How mrr moved, per site, currency and local month, up to now: opening + new + expansion + contraction + churn = '
  'closing, with contraction and churn negative. new and churn are subscriptions that started and ended. Price '
  'changes come from our history, so before record_begins each subscription has the earliest price that we hold. '
  'Subscriptions with an unknown billing period add nothing; reports.mrr counts them.';
