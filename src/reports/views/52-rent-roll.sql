create or replace view reports.rent_roll as
with let as (
  select u.*, coalesce(r.customer_id, s.customer_id) as customer_id, r.starts_at, r.ends_at,
    s.billing_period, s.status as subscription_status, u.yearly_rent_minor / 12 as rent_minor
  from reports_base.unit_rents u
  left join reports_base.rentals r using (connection_id, rental_id)
  left join reports_base.subscriptions s using (connection_id, subscription_id)
  where u.is_let
), debts as (
  -- A debt shows once: on the first unit of its rental, or if it has none, on the customer's first at that site.
  -- The joins are full so that they are hashed even just after a backfill, when Postgres has no statistics yet.
  select d.connection_id, coalesce(by_rental.unit_id, by_customer.unit_id) as unit_id,
    sum(d.balance_minor) as balance_minor
  from (
    select *, case when rental_id is null then customer_id end as customer_without_rental
    from reports_base.receivables where not unknown_status
  ) as d
  full join (
    select connection_id, rental_id, currency, min(unit_id) as unit_id from let group by 2, 1, 3
  ) as by_rental on (by_rental.connection_id, by_rental.rental_id) = (d.connection_id, d.rental_id)
    and (by_rental.currency is null or by_rental.currency = d.currency)
  full join (
    select connection_id, site_id, customer_id, currency, min(unit_id) as unit_id from let group by 3, 1, 2, 4
  ) as by_customer on (by_customer.connection_id, by_customer.site_id, by_customer.customer_id, by_customer.currency)
    = (d.connection_id, d.site_id, d.customer_without_rental, d.currency)
  group by 1, 2
  having sum(d.balance_minor) is not null and count(coalesce(by_rental.unit_id, by_customer.unit_id)) > 0
), rounded as (
  -- The largest fractions are rounded up and the rest down, so that a site's rows add up to its contracted rent.
  select *, floor(rent_minor) + (row_number() over site <= round(sum(yearly_rent_minor) over site / 12)
    - sum(floor(rent_minor)) over site)::int as rounded_minor
  from let
  window site as (partition by site_id, connection_id, currency
    order by rent_minor - floor(rent_minor) desc nulls last, unit_id
    rows between unbounded preceding and unbounded following)
)
select
  u.connection_id, u.site_id, s.site_name, u.currency, u.unit_id, u.unit_name, u.unit_type_name, u.status,
  case when known ? 'allocations' then u.customer_id end as customer_id,
  case when known ? 'allocations' then p.customer_name end as customer_name,
  case when known ? 'allocations' then reports_base.local_day(u.starts_at, c.time_zone) end as move_in,
  case when known ? 'allocations' then reports_base.local_day(u.ends_at, c.time_zone) end as move_out,
  case when known ? 'unit_rents' then reports_base.major(u.rounded_minor, u.currency) end as monthly_rent,
  reports_base.major(u.yearly_list_minor / 12, u.currency) as list_price,
  case when known ? 'unit_rents'
    then reports_base.major((u.yearly_rent_minor - u.yearly_list_minor) / 12, u.currency) end as rate_variance,
  -- A debt finds its unit by way of the subscription, the rental and the currency.
  case when known ?& '{debts,unit_rents}' and (u.currency is not null or known ? 'list_prices')
    then reports_base.major(coalesce(d.balance_minor, case when u.customer_id is not null then 0 end), u.currency)
  end as balance,
  case when known ? 'unit_rents' then u.billing_period end as billing_period,
  case when known ? 'unit_rents' then u.subscription_status end as subscription_status,
  round(u.area_sq_ft, 2) as area_sq_ft, u.unit_type_id,
  case when known ? 'allocations' then u.rental_id end as rental_id,
  case when known ? 'unit_rents' then u.subscription_id end as subscription_id
from rounded u
full join debts d on (d.connection_id, d.unit_id) = (u.connection_id, u.unit_id)
left join reports_base.sites s on (s.connection_id, s.site_id) = (u.connection_id, u.site_id)
left join reports_base.customers p on (p.connection_id, p.customer_id) = (u.connection_id, u.customer_id)
left join unitmirror.connections c on c.id = u.connection_id
cross join reports_base.known_at(u.connection_id, u.site_id);

comment on view reports.rent_roll is
  'A row per occupied or overlocked unit. monthly_rent is the unit''s share of its rental''s rent, before coupons and '
  'without tax, protection or products; it is null with no live subscription or an unknown billing period. A site''s '
  'rows add up to its contracted_rent. balance is what the rental owes, shown on one of its units only. '
  'Former customers'' debts are in reports.aged_receivables.';
