create or replace view reports_base.live_subscriptions as
select * from reports_base.subscriptions where starts_at <= now() and ends_at > now();

create or replace view reports_base.live_charges as
select s.*, c.is_rent, c.quantity, c.currency, c.amount_minor * s.periods_per_year as yearly_minor
from reports_base.live_subscriptions s
left join reports_base.charges c using (connection_id, subscription_id);
comment on view reports_base.live_charges is 'The lines of live subscriptions. One with no lines still has a row.';

create or replace view reports_base.unit_rents as
with units as (
  select *, state in ('occupied', 'overlocked') as is_let from reports_base.units
), by_type as (
  select connection_id, rental_id, coalesce(unit_type_id, '') as unit_type_id,
    sum(held) as held, sum(billed) as billed, coalesce(sum(yearly_minor), 0) as yearly_minor,
    bool_or(unknown_amount) as unknown_amount, min(currency) as currency, max(currency) as last_currency,
    min(subscription_id) as subscription_id
  from (
    select connection_id, rental_id, unit_type_id, 1 as held, 0 as billed, null::numeric as yearly_minor,
      false as unknown_amount, null as currency, null as subscription_id
    from units where is_let
    union all
    select s.connection_id, s.rental_id, c.unit_type_id, 0, coalesce(c.quantity, 0),
      c.amount_minor * s.periods_per_year, c.is_rent and (c.amount_minor is null or s.periods_per_year is null),
      c.currency, s.subscription_id
    from reports_base.live_subscriptions s
    left join reports_base.charges c
      on (c.connection_id, c.subscription_id) = (s.connection_id, s.subscription_id) and c.is_rent
  ) as sides
  where rental_id is not null
  group by rental_id, connection_id, 3
), spare as (
  select *, greatest(held - billed, 0) as spare_held, greatest(billed - held, 0) as spare_billed,
    case when billed > held then yearly_minor * (billed - held) / billed when held = 0 then yearly_minor else 0 end
      as spare_minor
  from by_type
), rents as (
  -- A line pays for units of its own type. What is left over pays for units that no line names, as after a move
  -- to another size.
  select connection_id, rental_id, unit_type_id, min(currency) over rental as currency,
    min(subscription_id) over rental as subscription_id,
    case
      when held = 0 or bool_or(unknown_amount) over rental or max(billed) over rental = 0 then null
      when min(currency) over rental <> max(last_currency) over rental then null
      when held = 1 and billed = 1 then yearly_minor
      when spare_held = 0 then (yearly_minor - spare_minor) / held
      else (yearly_minor + spare_held * sum(spare_minor) over rental
        / greatest(sum(spare_held) over rental, sum(spare_billed) over rental)) / held
    end as yearly_minor
  from spare
  window rental as (partition by rental_id, connection_id)
), site_currencies as (
  select connection_id, coalesce(site_id, '') as site_id, mode() within group (order by currency) as currency
  from (
    select distinct connection_id, site_id, unit_type_id, currency from units where currency is not null
  ) as listed
  group by 1, 2
)
select
  u.connection_id, u.site_id, u.unit_id, u.unit_name, u.unit_type_id, u.unit_type_name, u.status, u.state, u.is_let,
  u.area_sq_ft, u.rental_id, r.subscription_id,
  coalesce(r.currency, u.currency, s.currency,
    min(r.currency) over (partition by u.site_id, u.connection_id)) as currency,
  case when r.currency is null or r.currency = u.currency then u.yearly_list_minor end as yearly_list_minor,
  r.yearly_minor as yearly_rent_minor
from units u
left join rents r on u.is_let
  and (r.connection_id, r.rental_id, r.unit_type_id) = (u.connection_id, u.rental_id, coalesce(u.unit_type_id, ''))
left join site_currencies s on (s.connection_id, s.site_id) = (u.connection_id, coalesce(u.site_id, ''));
comment on view reports_base.unit_rents is
  'A row per unit, with its share of its rental''s rent if it is let. A unit has one currency: that of its rent, or '
  'else of its list price, or else of its site. A list price in another currency is left out.';

create or replace view reports_base.unit_totals as
select
  connection_id, site_id, currency, unit_type_id, min(unit_type_name) as unit_type_name,
  count(*) as units,
  count(*) filter (where is_let) as occupied_units,
  count(*) filter (where state = 'overlocked') as overlocked_units,
  count(*) filter (where state = 'reserved') as reserved_units,
  count(*) filter (where state = 'available') as available_units,
  count(*) filter (where state = 'unavailable') as unavailable_units,
  count(*) filter (where state = 'repossessed') as repossessed_units,
  count(*) filter (where state = 'unknown') as unknown_status_units,
  count(*) - count(yearly_list_minor) as unpriced_units,
  count(*) - count(area_sq_ft) as unmeasured_units,
  count(subscription_id) - count(yearly_rent_minor) as unknown_rent_units,
  sum(area_sq_ft) as area,
  sum(area_sq_ft) filter (where is_let) as occupied_area,
  sum(yearly_list_minor) as list,
  sum(yearly_rent_minor) as rent,
  -- Each ratio takes its two sides from the same units.
  sum(yearly_rent_minor) filter (where yearly_list_minor is not null) as rent_of_priced,
  sum(yearly_rent_minor) filter (where area_sq_ft is not null) as rent_of_measured,
  sum(yearly_list_minor) filter (where yearly_rent_minor is not null) as list_of_rented,
  count(yearly_rent_minor) as rented_units
from reports_base.unit_rents
group by connection_id, site_id, currency, unit_type_id;
comment on view reports_base.unit_totals is 'Unrounded sums per site, currency and unit type; money is yearly.';
