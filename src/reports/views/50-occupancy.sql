create or replace view reports_base.occupancy as
with sums as (
  select
    grouping(unit_type_id) = 1 as whole_site, connection_id, site_id, currency, unit_type_id,
    min(unit_type_name) as unit_type_name,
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
    sum(rented_units) as rented_units,
    sum(area) filter (where has_areas) as area,
    sum(coalesce(occupied_area, 0 * area)) filter (where has_areas) as occupied_area,
    sum(list) filter (where has_prices) as list,
    sum(rent) filter (where has_rents) as rent,
    sum(rent_of_priced) filter (where has_rents and has_prices) as rent_of_priced,
    sum(rent_of_measured) filter (where has_rents) as rent_of_measured,
    sum(list_of_rented) as list_of_rented,
    -- Where no rent is known, that is nothing earned only if none is unknown.
    case when sum(unknown_rent_units) filter (where has_rents) = 0 then 0 end as no_rent
  from reports_base.unit_totals, reports_base.known_at(connection_id, site_id),
    lateral (select known ? 'units', known ? 'areas', known ? 'list_prices', known ? 'unit_rents')
      as subjects (has_units, has_areas, has_prices, has_rents)
  group by connection_id, site_id, currency, rollup (unit_type_id)
)
select
  whole_site, connection_id, site_id, currency, unit_type_id, unit_type_name, units, occupied_units,
  reports_base.percent(occupied_units, units) as unit_occupancy_pct,
  reports_base.percent(occupied_area, area) as area_occupancy_pct,
  reports_base.major(list / 12, currency) as potential_rent,
  reports_base.major(coalesce(rent, no_rent) / 12, currency) as contracted_rent,
  reports_base.percent(coalesce(rent_of_priced, no_rent), list) as economic_occupancy_pct,
  round(coalesce(rent_of_measured, no_rent) * reports_base.minor_unit(currency) / nullif(area, 0), 2) as revpaf,
  round(coalesce(rent_of_measured, no_rent) * reports_base.minor_unit(currency) / nullif(occupied_area, 0), 2)
    as rent_per_occupied_sq_ft,
  reports_base.major(list / 12 / nullif(units - unpriced_units, 0), currency) as list_price,
  reports_base.major(rent / 12 / nullif(rented_units, 0), currency) as average_rent,
  reports_base.major((rent_of_priced - list_of_rented) / 12, currency) as rate_variance,
  reports_base.percent(rent_of_priced - list_of_rented, list_of_rented) as rate_variance_pct,
  round(area, 2) as area_sq_ft, round(occupied_area, 2) as occupied_area_sq_ft,
  overlocked_units, reserved_units, available_units, unavailable_units, repossessed_units,
  unknown_status_units, unpriced_units, unmeasured_units, unknown_rent_units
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
  coalesce(unknown_rent_units, zero) as unknown_rent_units
from (select * from reports_base.occupancy where whole_site) as o
full join reports_base.sites s using (connection_id, site_id)
cross join reports_base.known_at(connection_id, site_id)
cross join lateral (select case when o.units is null and known ? 'units' then 0 end) as empty_site (zero);

comment on view reports.occupancy is
  'A row per site and currency, as of now. occupied_units are occupied or overlocked; reserved ones are not. '
  'Percentages run from 0 to 100, over all units. potential_rent is every unit at its monthly list price, '
  'contracted_rent is the monthly rent of let units before coupons, without tax, protection or products, and '
  'economic_occupancy_pct is the second over the first. revpaf is a year''s contracted rent per square foot. '
  'Units with no list price (unpriced_units) or no area (unmeasured_units) are left out of both sides of the ratios '
  'that need one. unknown_rent_units are billed an amount that cannot be made monthly, and add no rent.';

create or replace view reports.occupancy_by_unit_type as
select
  connection_id, site_id, s.site_name, o.currency, unit_type_id, unit_type_name, units, occupied_units,
  unit_occupancy_pct, area_occupancy_pct, list_price, average_rent, rate_variance, rate_variance_pct,
  potential_rent, contracted_rent, economic_occupancy_pct, revpaf, rent_per_occupied_sq_ft,
  area_sq_ft, occupied_area_sq_ft, overlocked_units, reserved_units, available_units, unavailable_units,
  repossessed_units, unknown_status_units, unpriced_units, unmeasured_units, unknown_rent_units
from reports_base.occupancy o
left join reports_base.sites s using (connection_id, site_id)
where not whole_site;

comment on view reports.occupancy_by_unit_type is
  'The measures of reports.occupancy for each unit type. list_price and average_rent are monthly, for one unit. '
  'rate_variance is rent less list price, summed over let units that have both, so negative means under list.';
