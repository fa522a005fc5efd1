create or replace view reports.exceptions as
with units as (
  select u.connection_id, u.site_id, u.currency, u.unit_id, coalesce(u.unit_name, u.unit_id) as name, u.status, u.state,
    u.state in ('occupied', 'overlocked') as is_let, u.rental_id, u.yearly_list_minor / 12 as list_minor,
    u.shows_overlock, r.customer_id, r.ends_at,
    reports_base.local_day(r.ends_at, c.time_zone) as move_out,
    case when r.ends_at <= now() then reports_base.local_day(now(), c.time_zone) end as today
  from reports_base.units u
  left join reports_base.rentals r using (connection_id, rental_id)
  left join unitmirror.connections c on c.id = u.connection_id
), live as (
  select connection_id, min(site_id) as site_id, subscription_id, min(rental_id) as rental_id,
    min(customer_id) as customer_id, min(status) as status, bool_or(unknown_status) as unknown_status,
    min(billing_period) as billing_period, bool_or(periods_per_year is null) as unknown_period,
    min(currency) as currency, sum(quantity) filter (where is_rent) as billed,
    case when min(currency) = max(currency) then sum(yearly_minor) filter (where is_rent) end as yearly_minor
  from reports_base.live_charges
  group by connection_id, subscription_id
), debts as (
  select d.*, reports_base.local_day(now(), c.time_zone) - reports_base.local_day(d.due_at, c.time_zone) as days
  from reports_base.receivables d
  left join unitmirror.connections c on c.id = d.connection_id
), found (connection_id, site_id, currency, kind, record_id, customer_id, detail, amount_minor, needs) as (
  select o.connection_id, o.site_id, o.currency, 'order_not_completed', o.order_id, o.customer_id,
    format('Finalized by %s and never completed', reports_base.local_day(o.finalized_at, c.time_zone)), o.total_minor,
    '{orders}'::text[]
  from reports_base.unfinished_orders o
  left join unitmirror.connections c on c.id = o.connection_id
  where o.finalized_at < now() - interval '24 hours'

  union all
  select connection_id, site_id, currency, 'billed_without_unit', coalesce(rental_id, subscription_id), customer_id,
    format('Subscription %s bills for %s, with %s allocated', subscription_id,
      case when billed = 1 then 'a unit' else billed || ' units' end, coalesce(held::text, 'none')),
    yearly_minor * (billed - coalesce(held, 0)) / billed / 12, '{unit_rents}'
  from live
  left join (select connection_id, rental_id, count(*) as held from units group by 1, 2) as held
    using (connection_id, rental_id)
  where billed > coalesce(held, 0)

  union all
  select connection_id, site_id, currency, 'occupied_without_subscription', unit_id, customer_id,
    format('Unit %s is %s with no live subscription', name, state), list_minor, '{unit_rents}'
  from units u
  where is_let and today is null
    and not exists (select from live l where (l.connection_id, l.rental_id) = (u.connection_id, u.rental_id))

  union all
  select connection_id, site_id, currency, 'overlocked_without_debt', unit_id, customer_id,
    format('Unit %s is overlocked, and its customer has nothing to pay on an open invoice', name), null,
    '{allocations,subscriptions,debts}'
  from units u
  where state = 'overlocked' and customer_id is not null
    and not exists (select from debts d where (d.connection_id, d.customer_id) = (u.connection_id, u.customer_id)
      and coalesce(d.balance_minor > 0, true))

  union all
  select connection_id, site_id, currency, 'arrears_without_overlock', customer_id, customer_id,
    format('Owing for %s days, with no overlock on %s', days, names), balance_minor,
    '{units,allocations,subscriptions,debts}'
  from (
    select connection_id, site_id, currency, customer_id, sum(balance_minor) as balance_minor,
      max(days) filter (where balance_minor > 0) as days
    from debts where not unknown_status group by 1, 2, 3, 4
  ) as owing
  join (
    select connection_id, customer_id, string_agg(name, ', ' order by name) as names
    from units where is_let and shows_overlock group by 1, 2 having not bool_or(state = 'overlocked')
  ) as unlocked using (connection_id, customer_id)
  where days > 30 and balance_minor > 0

  union all
  select connection_id, site_id, currency, 'moved_out_still_allocated', unit_id, customer_id,
    format('Unit %s is still allocated to rental %s, which ended on %s', name, rental_id, move_out), list_minor,
    '{allocations}'
  from units where move_out < today

  union all
  select connection_id, site_id, currency, 'unknown_value', unit_id, case when known ? 'allocations' then customer_id end,
    format('Unit %s has the unknown status %L', name, status), null, '{}'
  from units, reports_base.known_at(connection_id, site_id) where state = 'unknown'

  union all
  select connection_id, site_id, currency, 'unknown_value', subscription_id, customer_id,
    'Subscription has the unknown ' || concat_ws(' and ',
      case when unknown_period then format('billing period %L', billing_period) end,
      case when unknown_status then format('status %L', status) end), null, '{}'
  from live where unknown_period or unknown_status

  union all
  select connection_id, site_id, currency, 'unknown_value', record_id, customer_id,
    case when unknown_status then format('Invoice has the unknown status %L', status)
      else 'Invoice has no amount' end, balance_minor, '{}'
  from debts where unknown_status or balance_minor is null
)
select
  connection_id, site_id, s.site_name, coalesce(f.currency, s.currency) as currency, kind, record_id,
  customer_id, p.customer_name, detail, reports_base.major(amount_minor, f.currency) as amount
from found f
left join reports_base.sites s using (connection_id, site_id)
left join reports_base.customers p using (connection_id, customer_id)
-- What is missing from a list that has not been read may well be there at the vendor.
cross join reports_base.known_at(connection_id, site_id)
where known ?& needs;

comment on view reports.exceptions is
  'What needs a person''s attention, with the money at stake in amount. By kind, record_id and amount are: '
  'order_not_completed (finalized over a day ago): the order and its total. '
  'billed_without_unit: the rental and the monthly rent of the missing units. '
  'occupied_without_subscription: the unit and its monthly list price. '
  'overlocked_without_debt: the unit. '
  'arrears_without_overlock (owing over 30 days, still storing, no unit overlocked): the customer and the balance. '
  'moved_out_still_allocated (from the day after move-out): the unit and its monthly list price. '
  'unknown_value: a unit, live subscription or invoice whose status or billing period the reports do not know.';
