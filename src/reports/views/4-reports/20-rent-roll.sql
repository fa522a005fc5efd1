create or replace view reports.rent_roll as
with let as (
  select *, yearly_rent_minor / 12 as rent_minor from reports_base.unit_rents where is_let
), ranked as (
  select *,
    row_number() over (partition by rental_id collate "C", connection_id order by unit_id) = 1 as is_rentals_first,
    row_number() over (partition by customer_id collate "C", connection_id, site_id, currency order by unit_id)
      = 1 as is_customers_first,
    -- The largest fractions are rounded up and the rest down, so that a site's rows add up to its contracted rent.
    floor(rent_minor) + (row_number() over site <= reports_base.whole(sum(yearly_rent_minor) over site / 12)
      - sum(floor(rent_minor)) over site)::int as rounded_minor
  from let
  window site as (partition by site_id collate "C", connection_id, currency
    order by rent_minor - floor(rent_minor) desc nulls last, unit_id collate "C"
    rows between unbounded preceding and unbounded following)
), debts as not materialized (
  -- A debt shows once: on the first unit of its rental, or if that has none, on the customer's first at that site.
  select d.*, held.rental_id is not null as rental_is_let
  from reports_base.debts d
  left join (select distinct connection_id, rental_id from reports_base.units
    where is_let) as held using (connection_id, rental_id)
  where kind <> 'unknown'
)
select
  u.connection_id, u.site_id, s.site_name, u.currency, u.unit_id, u.unit_name, u.unit_type_name, u.status,
  case when known ? 'allocations' then u.customer_id end as customer_id,
  case when known ? 'allocations' then p.customer_name end as customer_name,
  case when known ? 'allocations' then u.move_in end as move_in,
  case when known ?& '{allocations,rentals}' then u.move_out end as move_out,
  case when known ? 'unit_rents' then reports_base.major(u.rounded_minor, u.currency) end as monthly_rent,
  case when known ?& '{unit_rents,list_prices}'
    then reports_base.major(u.own_list_minor / 12, u.currency) end as list_price,
  case when known ?& '{unit_rents,list_prices}'
    then reports_base.major((u.yearly_rent_minor - u.own_list_minor) / 12, u.currency) end as rate_variance,
  -- A debt finds its unit by way of the subscription, the rental and the currency.
  case when known ?& '{debts,unit_rents}' and (u.currency is not null or known ? 'list_prices')
      and coalesce(u.customer_id, own.rental_id) is not null
    then reports_base.major(coalesce(own.balance_minor, 0) + coalesce(earlier.balance_minor, 0), u.currency)
  end as balance,
  case when known ? 'unit_rents' then u.billing_period end as billing_period,
  case when known ? 'unit_rents' then u.subscription_status end as subscription_status,
  round(u.area_sq_ft, 2) as area_sq_ft, u.unit_type_id,
  case when known ? 'allocations' then u.rental_id end as rental_id,
  case when known ? 'unit_rents' then u.subscription_id end as subscription_id,
  case when known ? 'unit_rents' and u.tax_basis <> 'excluded' then reports_base.major(
    u.rent_minor * (1 + greatest(u.tax_ratio, 0)) / (1 + least(u.tax_ratio, 0)),
      u.currency) end as monthly_rent_with_tax,
  case when known ? 'unit_rents' then u.tax_basis end as tax_basis
from ranked u
left join (
  select connection_id, rental_id, currency, sum(balance_minor) as balance_minor from debts where rental_is_let
  group by 1, 2, 3
) as own on u.is_rentals_first
  and (own.connection_id, own.rental_id, own.currency) = (u.connection_id, u.rental_id, u.currency)
left join (
  select connection_id, site_id, customer_id, currency, sum(balance_minor) as balance_minor from debts
  where not rental_is_let group by 1, 2, 3, 4
) as earlier on u.is_customers_first and (earlier.connection_id, earlier.site_id, earlier.customer_id, earlier.currency)
  = (u.connection_id, u.site_id, u.customer_id, u.currency)
left join reports_base.named_sites s on (s.connection_id, s.site_id) = (u.connection_id, u.site_id)
left join reports_base.customers p on (p.connection_id, p.customer_id) = (u.connection_id, u.customer_id)
cross join reports_base.known_at(u.connection_id, u.site_id);

comment on view reports.rent_roll is
  'A row per occupied or overlocked unit, as of now. A site''s rows add up to its contracted_rent. The debts of '
  'customers who have left are only in reports.aged_receivables.';

call reports_base.describe('{reports.rent_roll}',
  'unit_id', 'The vendor''s id of the unit.',
  'unit_name', 'The operator''s own name for the unit.',
  'status', 'The unit''s status, in the vendor''s word.',
  'move_in', 'The day on which the rental began.',
  'move_out', 'The day on which the rental ends, once that is known.',
  'monthly_rent', 'The unit''s share of its rental''s rent, before coupons and without tax. Null with no live '
    'subscription or an unknown billing period.',
  'list_price', 'Today''s list price for the rental''s own billing period, or else the usual one, made monthly and '
    'without tax.',
  'rate_variance', 'Monthly rent less list price. Negative means under list.',
  'balance', 'What is owed with tax, shown on one unit only. It includes the customer''s debts at this site from '
    'rentals that have ended.',
  'billing_period', 'How often the subscription is billed, such as weekly, every_four_weeks or monthly.',
  'subscription_status', 'The subscription''s status, if the vendor gives one.',
  'area_sq_ft', 'The unit''s area, in square feet.',
  'subscription_id', 'The vendor''s id of the live subscription.',
  'monthly_rent_with_tax', 'The monthly rent with its tax, as the customer pays it. Null for storEDGE.');
