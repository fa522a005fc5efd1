-- Stora does not document its price adjustments, so whatever is not recognised is taken for unknown.

create or replace view reports_base.stora_scheduled_rises as
with adjustments as (
  select a.connection_id, a.subscription_id,
    case when a.status in ('pending', 'scheduled') and coalesce(starts.day >= today, true) then true end as is_scheduled,
    starts.day, case when a.estimation_pre_amount_minor > 0 then reports_base.percent(
      a.estimation_post_amount_minor::numeric - a.estimation_pre_amount_minor, a.estimation_pre_amount_minor)
    end as rise_pct
  from stora.price_adjustments a
  join reports_base.clocks using (connection_id)
  cross join lateral (
    select coalesce(a.adjust_on, reports_base.local_day(reports_base.instant_in(a.raw->>'adjust_on'), time_zone)) as day
  ) as starts
  where a.deleted_at is null and coalesce(a.estimation_post_amount_minor > a.estimation_pre_amount_minor, true)
    and (a.status in ('pending', 'scheduled') or coalesce(starts.day > today, true)
      and coalesce(a.status, '') not in ('draft', 'applied', 'completed', 'cancelled', 'canceled'))
), unknown as (
  select s.connection_id, s.subscription_id from reports_facts.subscriptions s
  where s.connection_id in (select connection_id from adjustments where subscription_id is null)
  union all
  select s.connection_id, s.subscription_id
  from unitmirror.lists l
  join reports_facts.subscriptions s using (connection_id)
  where (l.resource, l.strategy) = ('price_adjustments', 'nested') and not exists (
    select from unitmirror.nested_lists
    where (connection_id, resource, parent_id) = (l.connection_id, l.resource, s.subscription_id) and read_ms is not null)
)
select distinct on (s.connection_id, s.rental_id) s.connection_id, s.rental_id, a.is_scheduled,
  case when a.is_scheduled then a.day end as scheduled_on, case when a.is_scheduled then a.rise_pct end as rise_pct
from (select * from adjustments union all select *, null, null, null from unknown) as a
join reports_facts.subscriptions s using (connection_id, subscription_id)
where s.ends_at > now()
order by s.connection_id, s.rental_id, a.is_scheduled, a.day, a.rise_pct;
comment on view reports_base.stora_scheduled_rises is
  'A row per rental with a rise on its way, which is the first of them. is_scheduled is null where that is not known.';
