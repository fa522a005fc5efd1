create or replace view reports.moves_by_month as
with rentals as (
  -- Allocations may vanish at move-out, so units are counted from what was billed.
  select connection_id, min(site_id) as site_id, min(starts_at) as starts_at, min(ends_at) as ends_at,
    coalesce(max(units), 1) as units
  from (
    select connection_id, rental_id, site_id, starts_at, ends_at, null::numeric as units from reports_base.rentals
    union all
    select connection_id, min(rental_id), null, null, null, sum(quantity)
    from reports_base.subscriptions join reports_base.charges using (connection_id, subscription_id)
    where is_rent group by subscription_id, connection_id
  ) as sides
  group by rental_id, connection_id
), stays as (
  select r.connection_id, r.site_id, c.time_zone, r.units,
    reports_base.local_day(r.starts_at, c.time_zone) as first_day,
    case when r.ends_at <= now() then reports_base.local_day(r.ends_at, c.time_zone) end as last_day
  from rentals r
  left join unitmirror.connections c on c.id = r.connection_id
  where r.starts_at <= now() and coalesce(r.ends_at > r.starts_at, true)
), by_month as (
  select connection_id, site_id, month, sum(ins)::int as move_ins, sum(outs)::int as move_outs,
    sum(ins * units)::int as units_in, sum(outs * units)::int as units_out,
    round(avg(days), 1) as average_stay_days,
    round((percentile_cont(0.5) within group (order by days))::numeric, 1) as median_stay_days
  from (
    select connection_id, site_id, reports_base.month_of(first_day) as month, count(*) as ins, 0 as outs, units,
      null::int as days
    from stays group by connection_id, site_id, month, units
    union all
    select connection_id, site_id, reports_base.month_of(last_day), 0, 1, units, last_day - first_day
    from stays where last_day is not null
    union all
    select connection_id, site_id, reports_base.months(min(first_day), reports_base.local_day(now(), time_zone)),
      0, 0, 0, null
    from stays group by connection_id, site_id, time_zone
  ) as moves
  group by connection_id, site_id, month
), running as (
  select *, move_ins - move_outs as net,
    (sum(move_ins - move_outs) over (partition by connection_id, site_id order by month))::int as closing
  from by_month
)
select
  connection_id, site_id, s.site_name, s.currency, month, figures.*
from running
left join lateral (
  select closing - net as opening, move_ins, move_outs, net, closing,
    reports_base.percent(move_outs, closing - net) as churn_pct, average_stay_days, median_stay_days,
    case when known ? 'subscriptions' then units_in end as units_in,
    case when known ? 'subscriptions' then units_out end as units_out
  from reports_base.known_at(connection_id, site_id) where known ? 'rentals'
) as figures on true
left join reports_base.sites s using (connection_id, site_id);

comment on view reports.moves_by_month is
  'Rentals begun and ended per site and local month, up to now: opening + move_ins - move_outs = closing. A rental of '
  'several units is one move; units_in and units_out count the units billed. churn_pct is move_outs over opening. '
  'The lengths of stay are those of the month''s leavers. A rental cancelled before it began is no move.';
