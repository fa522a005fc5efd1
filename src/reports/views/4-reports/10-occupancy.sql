create or replace view reports_base.occupancy as
with by_type as (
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
    count(*) - count(stated_list_minor) as unpriced_units,
    count(*) - count(area_sq_ft) as unmeasured_units,
    count(subscription_id) - count(yearly_rent_minor) as unknown_rent_units,
    count(*) filter (where tax_basis = 'unknown') as unknown_tax_units,
    count(yearly_rent_minor) as rented_units,
    sum(area_sq_ft) as area, sum(area_sq_ft) filter (where is_let) as occupied_area,
    sum(yearly_list_minor) as list, sum(yearly_rent_minor) as rent,
    -- Each ratio takes its two sides from the same units.
    sum(yearly_rent_minor) filter (where stated_list_minor is not null) as rent_of_priced,
    sum(yearly_rent_minor) filter (where area_sq_ft is not null) as rent_of_measured,
    sum(yearly_rent_minor) filter (where own_list_minor is not null) as rent_of_compared,
    sum(own_list_minor) filter (where yearly_rent_minor is not null) as list_of_compared
  from reports_base.unit_rents
  group by connection_id, site_id, currency, unit_type_id
), sums as (
  select
    level.whole_site, connection_id, site_id, currency, level.unit_type_id, min(unit_type_name) as unit_type_name,
    sum(units) filter (where has_units)::int as units,
    sum(occupied_units) filter (where has_units)::int as occupied_units,
    sum(overlocked_units) filter (where has_units)::int as overlocked_units,
    sum(reserved_units) filter (where has_units)::int as reserved_units,
    sum(available_units) filter (where has_units)::int as available_units,
    sum(unavailable_units) filter (where has_units)::int as unavailable_units,
    sum(repossessed_units) filter (where has_units)::int as repossessed_units,
    sum(unknown_status_units) filter (where has_units)::int as unknown_status_units,
    sum(unpriced_units) filter (where has_prices)::int as unpriced_units,
    sum(unmeasured_units) filter (where has_areas)::int as unmeasured_units,
    sum(unknown_rent_units) filter (where has_rents)::int as unknown_rent_units,
    sum(unknown_tax_units) filter (where has_units)::int as unknown_tax_units,
    sum(rented_units) as rented_units,
    sum(area) filter (where has_areas) as area,
    sum(coalesce(occupied_area, 0 * area)) filter (where has_areas) as occupied_area,
    sum(list) filter (where has_prices) as list,
    sum(rent) filter (where has_rents) as rent,
    sum(rent_of_priced) filter (where has_rents and has_prices) as rent_of_priced,
    sum(rent_of_measured) filter (where has_rents) as rent_of_measured,
    sum(rent_of_compared - list_of_compared) filter (where has_rents and has_prices) as variance,
    sum(list_of_compared) as list_of_compared,
    -- Where no rent is known, that is nothing earned only if none is unknown.
    case when sum(unknown_rent_units) filter (where has_rents) = 0 then 0 end as no_rent
  from by_type, reports_base.known_at(connection_id, site_id),
    lateral (select known ? 'units', known ? 'areas', known ? 'list_prices', known ? 'unit_rents')
      as subjects (has_units, has_areas, has_prices, has_rents),
    lateral (values (true, null), (false, by_type.unit_type_id)) as level (whole_site, unit_type_id)
  group by connection_id, site_id, currency, level.whole_site, level.unit_type_id
)
select
  whole_site, connection_id, site_id, currency, unit_type_id, unit_type_name, units, occupied_units,
  reports_base.percent(occupied_units, units) as unit_occupancy_pct,
  reports_base.percent(occupied_area, area) as area_occupancy_pct,
  reports_base.major(list / 12, currency) as potential_rent,
  reports_base.major(coalesce(rent, no_rent) / 12, currency) as contracted_rent,
  reports_base.percent(coalesce(rent_of_priced, no_rent), list) as economic_occupancy_pct,
  reports_base.per_sq_ft(coalesce(rent_of_measured, no_rent), area, currency) as revpaf,
  reports_base.per_sq_ft(coalesce(rent_of_measured, no_rent), occupied_area, currency) as rent_per_occupied_sq_ft,
  reports_base.major(list / 12 / nullif(units - unpriced_units, 0), currency) as list_price,
  reports_base.major(rent / 12 / nullif(rented_units, 0), currency) as average_rent,
  reports_base.major(variance / 12, currency) as rate_variance,
  reports_base.percent(variance, list_of_compared) as rate_variance_pct,
  round(area, 2) as area_sq_ft, round(occupied_area, 2) as occupied_area_sq_ft,
  overlocked_units, reserved_units, available_units, unavailable_units, repossessed_units,
  unknown_status_units, unpriced_units, unmeasured_units, unknown_rent_units, unknown_tax_units
from sums;
comment on view reports_base.occupancy is 'The measures of both occupancy reports, so that each is defined once.';

create or replace view reports.occupancy as
select
  connection_id, site_id, s.site_name, coalesce(o.currency, s.currency) as currency,
  coalesce(units, zero) as units, coalesce(occupied_units, zero) as occupied_units,
  unit_occupancy_pct, area_occupancy_pct, potential_rent, contracted_rent, economic_occupancy_pct,
  revpaf, rent_per_occupied_sq_ft, rate_variance, area_sq_ft, occupied_area_sq_ft,
  coalesce(overlocked_units, zero) as overlocked_units, coalesce(reserved_units, zero) as reserved_units,
  coalesce(available_units, zero) as available_units, coalesce(unavailable_units, zero) as unavailable_units,
  coalesce(repossessed_units, zero) as repossessed_units, coalesce(unknown_status_units, zero) as unknown_status_units,
  coalesce(unpriced_units, zero) as unpriced_units, coalesce(unmeasured_units, zero) as unmeasured_units,
  coalesce(unknown_rent_units, zero) as unknown_rent_units, coalesce(unknown_tax_units, zero) as unknown_tax_units
from (select * from reports_base.occupancy where whole_site) as o
full join reports_base.named_sites s using (connection_id, site_id)
cross join reports_base.known_at(connection_id, site_id)
cross join lateral (select case when o.units is null and known ? 'units' then 0 end) as empty_site (zero);

comment on view reports.occupancy is
  'A row per site and currency, as of now. Occupied units are occupied or overlocked; reserved ones are not. Rent and '
  'list prices are monthly, before coupons, and without tax, protection or products. Units with no list price or no '
  'area are left out of both sides of the ratios that need one.';

create or replace view reports.occupancy_by_unit_type as
select
  connection_id, site_id, s.site_name, o.currency, unit_type_id, unit_type_name, units, occupied_units,
  unit_occupancy_pct, area_occupancy_pct, list_price, average_rent, rate_variance, rate_variance_pct,
  potential_rent, contracted_rent, economic_occupancy_pct, revpaf, rent_per_occupied_sq_ft,
  area_sq_ft, occupied_area_sq_ft, overlocked_units, reserved_units, available_units, unavailable_units,
  repossessed_units, unknown_status_units, unpriced_units, unmeasured_units, unknown_rent_units, unknown_tax_units
from reports_base.occupancy o
left join reports_base.named_sites s using (connection_id, site_id)
where not whole_site;

comment on view reports.occupancy_by_unit_type is
  'The measures of reports.occupancy for each unit type, with its list price and how the rents compare with it.';

call reports_base.describe('{reports.occupancy, reports.occupancy_by_unit_type}',
  'units', 'All units, whatever their status.',
  'occupied_units', 'Units that are occupied or overlocked.',
  'unit_occupancy_pct', 'Occupied units over all units, from 0 to 100.',
  'area_occupancy_pct', 'Occupied area over all area, from 0 to 100.',
  'list_price', 'The monthly list price of one unit, without tax.',
  'average_rent', 'The mean monthly rent of the occupied units, without tax.',
  'potential_rent', 'A month''s rent if every unit were let at its list price, without tax.',
  'contracted_rent', 'The monthly rent of the occupied units, before coupons and without tax.',
  'economic_occupancy_pct', 'Contracted rent over potential rent, in percent.',
  'revpaf', 'A year''s contracted rent for each square foot of all area, without tax.',
  'rent_per_occupied_sq_ft', 'A year''s contracted rent for each occupied square foot, without tax.',
  'rate_variance', 'Monthly rent less the list price for each rental''s own billing period. Negative means under list.',
  'rate_variance_pct', 'The rate variance over those list prices, in percent.',
  'area_sq_ft', 'The area of all units, in square feet.',
  'occupied_area_sq_ft', 'The area of the occupied units, in square feet.',
  'overlocked_units', 'The occupied units that are overlocked.',
  'reserved_units', 'Units held for a customer who has not moved in.',
  'available_units', 'Units that can be let.',
  'unavailable_units', 'Units that are out of use.',
  'repossessed_units', 'Units taken back from a customer. They do not count as occupied.',
  'unknown_status_units', 'Units with a status that the reports do not know. They do not count as occupied.',
  'unpriced_units', 'Units with no usable list price.',
  'unmeasured_units', 'Units with no usable area.',
  'unknown_rent_units', 'Occupied units whose subscription has an unknown billing period or no price for storage. '
    'They add no rent.',
  'unknown_tax_units', 'Units for which no invoice shows the tax. Their prices stand as stated, and may include it.');
