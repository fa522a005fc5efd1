create or replace view reports_base.live_charges as
select * from reports_facts.charges where valid_from <= now() and valid_to > now();

create or replace view reports_base.live_rent_lines as
select * from reports_facts.rent_lines where valid_from <= now() and valid_to > now();

create or replace view reports_base.debts as
select * from reports_facts.debts where valid_from <= now() and valid_to > now();

create or replace view reports_base.units as
select u.*, u.state in ('occupied', 'overlocked') as is_let, site.tax_ratio as site_tax_ratio
from reports_facts.units u
left join reports_facts.site_taxes site
  on (site.connection_id, site.site_id, site.kind) = (u.connection_id, u.site_id, 'rent')
where u.valid_from <= now() and u.valid_to > now();
comment on view reports_base.units is 'A row per unit, with the rental that holds it now. Its list price is as stated.';

create or replace view reports_base.site_currencies as
select connection_id, site_id, (array_agg(currency order by is_listed desc, uses desc, currency))[1] as currency
from (
  select connection_id, site_id, currency, true as is_listed, 1 as uses from reports_base.named_sites
  union all
  select connection_id, site_id, currency, false, count(*) from reports_base.live_charges
  group by connection_id, site_id, currency
) as used
where currency is not null group by connection_id, site_id;

create or replace view reports_base.unit_rents as
with by_rental as (
  select connection_id, rental_id, min(subscription_id) as subscription_id, min(customer_id) as customer_id,
    min(status) as status, min(billing_period) as billing_period, min(periods_per_year) as periods_per_year,
    min(currency) filter (where units is not null) as currency, sum(units) as units,
    case when not bool_or(unknown_rent)
      and min(currency) filter (where units is not null) is not distinct from max(currency)
        filter (where units is not null)
    then sum(rent_minor) end as rent,
    min(rent_tax_ratio) as tax_ratio, min(list_tax_ratio) as list_tax_ratio, max(tax_basis) as tax_basis
  from reports_base.live_charges group by rental_id, connection_id
), by_item as (
  select connection_id, rental_id, coalesce(item_id, '') as item_id, sum(units) as units, sum(rent_minor) as rent
  from reports_base.live_rent_lines group by rental_id, connection_id, 3
), matched as (
  -- A line pays for units of its own kind. Ids are compared as bytes, which is quicker than by the rules of a language.
  select u.*, case when u.is_let then coalesce(l.units, 0) end as billed, l.rent as billed_rent,
    count(*) filter (where u.is_let)
      over (partition by u.rental_id collate "C", u.connection_id, u.item_id collate "C") as held
  from reports_base.units u
  left join by_item l on u.is_let
    and (l.connection_id, l.rental_id, l.item_id) = (u.connection_id, u.rental_id, coalesce(u.item_id, ''))
), shared as (
  select m.*, own.*, sum(own.paid_for) over rental as rental_paid_for, sum(own.rent) over rental as rental_own_rent,
    count(own.paid_for) over rental as rental_held
  from matched m, lateral (
    select case when billed >= held then 1 else billed / held end as paid_for,
      case when billed = 1 and held = 1 then billed_rent when billed > 0 then billed_rent / greatest(billed, held)
        else 0 end as rent
  ) as own
  window rental as (partition by m.rental_id collate "C", m.connection_id)
)
select
  u.connection_id, u.site_id, u.unit_id, u.unit_name, u.unit_type_id, u.unit_type_name, u.status, u.state, u.is_let,
  u.area_sq_ft, u.rental_id, coalesce(u.customer_id, r.customer_id) as customer_id, u.move_in, u.move_out,
  u.stated_ends_at,
  r.subscription_id, r.status as subscription_status, r.billing_period,
  coalesce(r.currency, u.currency, s.currency) as currency,
  r.tax_ratio,
  coalesce(r.tax_basis, case when u.prices_exclude_tax then 'excluded' when u.site_tax_ratio is null then 'unknown'
    else 'site' end) as tax_basis,
  listed.usual as stated_list_minor,
  reports_base.without_tax(listed.usual, u.site_tax_ratio) as yearly_list_minor,
  reports_base.without_tax(coalesce(p.yearly_list_minor, listed.usual),
    coalesce(r.list_tax_ratio, u.site_tax_ratio)) as own_list_minor,
  1 - u.paid_for as unpaid_share, r.rent - u.rental_own_rent as spare_rent_minor,
  -- What is left over pays for units that no line names, as after a move to another size.
  case when r.rent is null then null when u.paid_for = 1 then u.rent
    else u.rent + (1 - u.paid_for) * (r.rent - u.rental_own_rent) / (greatest(u.rental_held,
      r.units) - u.rental_paid_for)
  end as yearly_rent_minor
from shared u
left join by_rental r on u.is_let and (r.connection_id, r.rental_id) = (u.connection_id, u.rental_id)
left join reports_base.period_prices p
  on (p.connection_id, p.item_id, p.periods_per_year, p.currency)
    = (u.connection_id, u.item_id, r.periods_per_year, r.currency)
left join reports_base.site_currencies s on (s.connection_id, s.site_id) = (u.connection_id, u.site_id)
cross join lateral (select case
  when r.currency is null or r.currency = u.currency then u.yearly_list_minor end as usual) as listed;
comment on view reports_base.unit_rents is
  'A row per unit, with its share of its rental''s rent if it is let. A unit has one currency: that of its rent, or '
  'else of its list price, or else of its site. own_list_minor is for its rental''s own billing period.';
