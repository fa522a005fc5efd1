-- As a view, the planner would expect thousands of rows, and spend seconds compiling the report. It runs as its owner
-- because a login may have rights on the schema reports alone.
create or replace function reports_base.site_calendars(connection text)
returns table (site_id text, site_name text, currency text, is_main boolean, first_day date, today date)
language sql stable security definer rows 5
begin atomic
  with seen as (
    -- A rental with no subscription has no currency, and needs no rows of its own.
    select site_id, currency, min(day) as day, currency is not null or bool_or(units <> 0) as counts
    from reports_facts.occupancy_steps where connection_id = connection and at <= now() group by 1, 2
    union all
    select site_id, currency, min(day), true from reports_facts.daily_amounts where connection_id = connection
    group by 1, 2
    union all
    select site_id, currency, min(issued_day), true from reports_facts.invoices
    where connection_id = connection and oddity is not null and state = 'unknown' group by 1, 2
    union all
    select site_id, null, null, false from reports_base.named_sites where connection_id = connection
  ), sites as (
    select site_id, min(day) as first_day, min(currency) as any_currency,
      array_agg(currency) filter (where counts) as currencies
    from seen group by site_id
  )
  select sites.site_id, s.site_name, used.currency, used.currency is not distinct from main.currency,
    least(first_day, reports_base.local_day(least(c.created_at, now()), c.time_zone)),
    reports_base.local_day(now(), c.time_zone)
  from sites
  join unitmirror.connections c on c.id = connection
  left join reports_base.named_sites s on (s.connection_id, s.site_id) = (connection, sites.site_id)
  cross join lateral (select coalesce(s.currency, any_currency) as currency) as main
  cross join lateral (select distinct unnest(currencies || main.currency) as currency) as used;
end;
comment on function reports_base.site_calendars is
  'A row per site and currency that it has used. Just one of a site''s is the main one.';

-- Each site is added up by itself, so that the many rows are grouped and sorted by their day alone.
create or replace view reports.daily_summary as
select
  p.connection_id, p.site_id, p.site_name, p.currency, d.day,
  case when knows_moves then move_ins end as move_ins,
  case when knows_moves then move_outs end as move_outs,
  case when knows_units then trim_scale(units) end as occupied_units,
  case when knows_areas then round(area, 2) end as occupied_area,
  case when knows_invoices then billed * minor_unit end as billed,
  case when knows_payments then collected * minor_unit end as collected,
  case when knows_units then estimated end as estimated_rentals,
  case when knows_areas then unmeasured end as unmeasured_rentals,
  case when knows_payments then undated_payments end as undated_payments,
  case when knows_invoices then unknown_invoices end as unknown_invoices
from (
  select *, reports_base.minor_unit(currency), known ? 'rentals' as knows_moves, known ? 'past_prices' as knows_units,
    known ?& '{past_prices,unit_types}' as knows_areas, known ? 'invoices' as knows_invoices,
    known ? 'payments' as knows_payments
  from (select id as connection_id from unitmirror.connections) as c, reports_base.site_calendars(connection_id),
    reports_base.known_at(connection_id, site_id)
) as p
cross join lateral (
  select day, count(*) filter (where is_in)::int as move_ins, count(*) filter (where not is_in)::int as move_outs,
    coalesce(sum(sum(units)) over so_far, 0) as units, coalesce(sum(sum(area)) over so_far, 0) as area,
    coalesce(sum(sum(estimated)::int) over so_far, 0)::int as estimated,
    coalesce(sum(sum(unmeasured)::int) over so_far, 0)::int as unmeasured,
    coalesce(sum(billed), 0) as billed, coalesce(sum(collected), 0) as collected,
    coalesce(sum(undated_payments), 0)::int as undated_payments, count(is_unknown)::int as unknown_invoices
  from (
    select day, null::boolean, null::numeric, null::numeric, null::int, null::int, null::numeric, null::numeric,
      null::int, null::boolean
    from reports_base.days(first_day, today) as day
    union all
    -- A move has no currency, and must not count once for each.
    select day, is_in, null, null, null, null, null, null, null, null from reports_facts.moves
    where (connection_id, coalesce(site_id, '')) = (p.connection_id, coalesce(p.site_id, ''))
      and is_main and valid_from <= now() and valid_to > now()
    union all
    select day, null, nullif(units, 0), nullif(area_sq_ft, 0), estimated, unmeasured, null, null, null, null
    from reports_facts.occupancy_steps
    where (connection_id, coalesce(site_id, '')) = (p.connection_id, coalesce(p.site_id, ''))
      and currency is not distinct from p.currency and at <= now()
    union all
    -- As in the close, what is dated ahead of the clock is booked now.
    select least(day, today), null, null, null, null, null, billed_minor, collected_minor, undated_payments, null
    from reports_facts.daily_amounts
    where (connection_id, coalesce(site_id, '')) = (p.connection_id, coalesce(p.site_id, ''))
      and currency is not distinct from p.currency
    union all
    select least(issued_day, today), null, null, null, null, null, null, null, null, true from reports_facts.invoices
    where connection_id = p.connection_id and oddity is not null and state = 'unknown'
      and (site_id, currency) is not distinct from (p.site_id, p.currency)
    -- Groups that arrive in order need no hash table, which is slow to fill with numeric sums.
    order by 1
  ) as changes (day, is_in, units, area, estimated, unmeasured, billed, collected, undated_payments, is_unknown)
  group by day
  window so_far as (order by day rows unbounded preceding)
) as d;

comment on view reports.daily_summary is
  'A row per site, currency and local day, from the site''s first event or sync up to now. Its days add up to '
  'moves_by_month, and to billed and collected in month_end_close. Its month ends are those of occupancy_by_month.';

call reports_base.describe('{reports.daily_summary}',
  'day', 'The day, in the connection''s time zone.',
  'move_ins', 'Rentals that began. A site with two currencies has all its moves in the row of the commoner.',
  'move_outs', 'Rentals that ended. One that the same customer''s next rental takes over within 7 days, and in the '
    'same month, then stops counting.',
  'occupied_units', 'The units on the rent lines of the rentals that were live at the end of the day, or are now for '
    'today.',
  'occupied_area', 'The area of those units, in square feet.',
  'billed', 'Invoices finalized on the day, with tax and deposits, whatever became of them later.',
  'collected', 'Payments received on the day, before any refund. Null for storEDGE, which does not tell of them.',
  'estimated_rentals', 'Live rentals with neither an invoice nor history for that time. They have the earliest units '
    'held.',
  'unmeasured_rentals', 'Live rentals whose units have no usable area. They add units but no area.',
  'undated_payments', 'Payments in collected that have no date and were already there at the first sync. They take '
    'their invoice''s day.',
  'unknown_invoices', 'The day''s invoices that add nothing, because their status is unknown or their amounts cannot '
    'be right.');
