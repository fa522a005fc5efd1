create or replace view reports_base.portfolio_months as
with let as materialized (
  select * from reports.occupancy_by_month
), firsts as materialized (
  select connection_id, site_id, min(month) as first_let from let group by 1, 2
), waits as materialized (
  -- No site is idle before the connection's first rental, which is where the report begins.
  select connection_id, site_id, least(first_let - 1, today) as last_day,
    greatest(reports_base.local_month(opened_at, time_zone),
      coalesce(min(first_let) over (partition by connection_id), this_month)) as first_day
  from reports_base.site_openings join reports_base.clocks using (connection_id)
  left join firsts using (connection_id, site_id)
), idle as (
  select stock.*, m.month
  from waits join reports_base.stock_by_month stock using (connection_id, site_id),
    reports_base.months(greatest(stock.first_month, first_day), least(stock.end_month - 1, last_day)) as m (month)
  -- The stock is slow to add up, and often not needed.
  where exists (select from waits where first_day <= last_day)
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
