create or replace view reports_base.portfolio_months as
with let as materialized (
  select * from reports.occupancy_by_month
), idle as (
  select stock.*, m.month
  from reports_base.stock_by_month stock
  join reports_base.site_openings using (connection_id, site_id)
  join reports_base.clocks using (connection_id)
  join (select connection_id, min(month) as first_let from let group by 1) as anywhere using (connection_id)
  left join (select connection_id, site_id, min(month) as first_let from let group by 1, 2) as here
    using (connection_id, site_id)
  cross join reports_base.months(
    greatest(stock.first_month, anywhere.first_let, reports_base.local_month(opened_at, time_zone)),
    least(stock.end_month - 1, here.first_let - 1, today)) as m (month)
)
select connection_id, site_id, site_name, currency, month, occupied_units, occupied_area, site_units, site_area, rent,
  rentals, estimated_rentals, unknown_rent_rentals, false as is_idle,
  row_number() over (partition by connection_id, site_id, month) = 1 as counts_stock
from let
union all
select connection_id, site_id, site_name, currency, month, 0, 0, units::int, round(area, 2), 0, 0, 0, 0, true, true
from idle left join reports_base.named_sites using (connection_id, site_id)
cross join reports_base.known_at(connection_id, site_id);
comment on view reports_base.portfolio_months is
  'For totals over sites: occupancy_by_month, and a row for each month in which a site had units and had yet to let '
  'one. A site''s stock stands on the row of each of its currencies, and counts_stock marks one of them.';
