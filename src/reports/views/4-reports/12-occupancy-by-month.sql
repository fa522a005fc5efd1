create or replace view reports_base.occupancy_months as
with levels as (
  select connection_id, site_id, currency, month, lead(month) over so_far as next_month,
    sum(sum(rentals)) over so_far as rentals, sum(sum(units)) over so_far as units,
    sum(sum(area_sq_ft)) over so_far as area, sum(sum(rent_minor)) over so_far as rent,
    sum(sum(premium_minor)) over so_far as premium, sum(sum(protected)) over so_far as protected,
    sum(sum(estimated)) over so_far as estimated, sum(sum(unknown_rent)) over so_far as unknown_rent,
    sum(sum(unknown_tax)) over so_far as unknown_tax, sum(sum(unmeasured)) over so_far as unmeasured,
    sum(new_stays) as new_stays, sum(new_protected) as new_protected,
    sum(area_sq_ft * (day - month)) as area_days_missed
  from reports_facts.occupancy_steps where at <= now()
  group by connection_id, site_id, currency, month
  window so_far as (partition by connection_id, site_id, currency order by month)
)
select connection_id, site_id, currency, m.month, rentals::int, units, area, rent, premium, protected::int,
  estimated::int,
  unknown_rent::int, unknown_tax::int, unmeasured::int,
  case when m.month = l.month then new_stays::int else 0 end as new_stays,
  case when m.month = l.month then new_protected::int else 0 end as new_protected,
  area - case when m.month = l.month
    then area_days_missed / (least(reports_base.month_after(m.month), today + 1) - m.month) else 0 end as average_area
from levels l
left join reports_base.clocks using (connection_id)
cross join reports_base.months(l.month, coalesce(next_month - 1, today)) as m (month);
comment on view reports_base.occupancy_months
  is 'What was let at each month end, or now for this month. Money is for a year.';

create or replace view reports_base.stock_by_month as
with days as (
  select s.connection_id, s.site_id, s.day, sum(s.units) as units, sum(s.area) as area,
    s.at <= nullif(l.first_success_at, 'epoch') as at_first_sync
  from reports_facts.stock_steps s
  left join unitmirror.lists l on (l.connection_id, l.resource) = (s.connection_id, 'units')
    and l.scope in ('', s.site_id)
  group by s.connection_id, s.site_id, s.day, at_first_sync
), months as (
  -- The earliest stock that we hold stands for all time before it.
  select *, case when coalesce(at_first_sync, day = min(day) over (partition by connection_id, site_id))
    then date '-infinity' else reports_base.month_of(day) end as month
  from days
)
select connection_id, site_id, month as first_month, lead(month, 1, 'infinity') over so_far as end_month,
  sum(sum(units)) over so_far as units, sum(sum(area)) over so_far as area
from months group by connection_id, site_id, month
window so_far as (partition by connection_id, site_id order by month);

create or replace view reports.occupancy_by_month as
select
  o.connection_id, o.site_id, s.site_name, o.currency, o.month,
  case when known ? 'rentals' then o.rentals end as rentals,
  case when known ? 'past_prices' then trim_scale(o.units) end as occupied_units,
  case when known ?& '{past_prices,unit_types}' then round(o.area, 2) end as occupied_area,
  case when known ?& '{past_prices,units}' then reports_base.percent(o.units, stock.units) end as unit_pct,
  case when known ?& '{past_prices,areas}' then reports_base.percent(o.area, stock.area) end as area_pct,
  case when known ? 'past_prices' then reports_base.major(o.rent / 12, o.currency) end as rent,
  case when known ?& '{past_prices,unit_types}'
    then reports_base.per_sq_ft(o.rent, o.area, o.currency) end as rent_per_sq_ft,
  case when known ? 'past_prices' then o.estimated end as estimated_rentals,
  case when known ? 'past_prices' then o.unknown_rent end as unknown_rent_rentals,
  case when known ?& '{past_prices,unit_types}' then o.unmeasured end as unmeasured_rentals,
  case when known ? 'past_prices' then o.unknown_tax end as unknown_tax_rentals,
  case when known ? 'units' then stock.units::int end as site_units,
  case when known ? 'areas' then round(stock.area, 2) end as site_area
from reports_base.occupancy_months o
left join reports_base.stock_by_month stock on (stock.connection_id, stock.site_id) = (o.connection_id, o.site_id)
  and stock.first_month <= o.month and o.month < stock.end_month
left join reports_base.named_sites s on (s.connection_id, s.site_id) = (o.connection_id, o.site_id)
cross join reports_base.known_at(o.connection_id, o.site_id);

comment on view reports.occupancy_by_month is
  'A row per site, currency and month end, back to the first rental. This month''s is as of now. It counts what was '
  'billed, so it reaches back before the first sync. Earlier prices come from invoices.';

call reports_base.describe('{reports.occupancy_by_month}',
  'rentals', 'Rentals that were live at the end of the month.',
  'occupied_units', 'The number of units on their rent lines.',
  'occupied_area', 'The area of those units, in square feet.',
  'unit_pct', 'Occupied units over all the site''s units at that time, in percent. Before the first sync, over the '
    'earliest stock held.',
  'area_pct', 'Occupied area over the area of the same stock, in percent.',
  'rent', 'Their monthly rent at that time, before discounts and without tax.',
  'rent_per_sq_ft', 'A year of that rent for each occupied square foot.',
  'estimated_rentals', 'Rentals with neither an invoice nor history for that time. They have the earliest price held.',
  'unknown_rent_rentals', 'Rentals with an unknown billing period or a line with no price. What is unknown adds no '
    'rent.',
  'unmeasured_rentals', 'Rentals whose units have no usable area. They add rent but no area.',
  'site_units', 'The stock that unit_pct divides by. A site with two currencies has it on both rows, so count it once.',
  'site_area', 'The area of that stock, in square feet. Count it once for a site too.');

create or replace view reports.protection as
select
  connection_id, site_id, s.site_name, o.currency, month,
  case when known ? 'rentals' then rentals end as rentals,
  case when known ? 'past_prices' then protected end as protected,
  case when known ? 'past_prices' then reports_base.percent(protected, rentals) end as penetration_pct,
  case when known ? 'past_prices' then reports_base.major(premium / 12, o.currency) end as premium,
  case when known ? 'rentals' then new_stays end as new_stays,
  case when known ? 'past_prices' then new_protected end as new_protected,
  case when known ? 'past_prices' then estimated end as estimated_rentals
from reports_base.occupancy_months o
left join reports_base.named_sites s using (connection_id, site_id)
cross join reports_base.known_at(connection_id, site_id);

comment on view reports.protection is
  'A row per site, currency and month end: how many rentals have protection for their goods, and what it brings in.';

call reports_base.describe('{reports.protection}',
  'rentals', 'Rentals that were live at the end of the month, or are now for this month.',
  'protected', 'Those of them with a protection line, or with insurance on their ledger.',
  'penetration_pct', 'Protected rentals over all live rentals, from 0 to 100.',
  'premium', 'Their monthly charge for protection, without tax.',
  'new_stays', 'Stays that began in the month. A transfer or a restart within 7 days is no new stay.',
  'new_protected', 'The new stays that had protection on their first day.',
  'estimated_rentals', 'Rentals with neither an invoice nor history for that time. They have the earliest terms held.');
