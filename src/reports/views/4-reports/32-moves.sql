create or replace view reports.moves_by_month as
with by_month as (
  select connection_id, site_id, month, lead(month) over so_far as next_month,
    count(*) filter (where is_in)::int as move_ins, count(*) filter (where not is_in)::int as move_outs,
    (sum(count(*) filter (where is_in) - count(*) filter (where not is_in)) over so_far)::int as closing,
    coalesce(sum(units) filter (where is_in), 0)::int as units_in,
    coalesce(sum(units) filter (where not is_in), 0)::int as units_out,
    round(avg(stay_days), 1) as average_stay_days, array_agg(stay_days) filter (where not is_in) as stays
  from reports_facts.moves where valid_from <= now() and valid_to > now()
  group by connection_id, site_id, month
  window so_far as (partition by connection_id, site_id order by month)
)
select l.connection_id, l.site_id, s.site_name, s.currency, m.month, figures.*
from by_month l
left join reports_base.named_sites s using (connection_id, site_id)
left join reports_base.clocks using (connection_id)
cross join reports_base.known_at(l.connection_id, l.site_id)
cross join reports_base.months(l.month, coalesce(next_month - 1, today)) as m (month)
cross join lateral (select (m.month = l.month)::int as moved) as this
cross join lateral (select moved * move_ins as ins, moved * move_outs as outs) as moves
left join lateral (
  select closing - ins + outs as opening, ins as move_ins, outs as move_outs, ins - outs as net, closing,
    reports_base.percent(outs, closing - ins + outs) as churn_pct,
    case when outs > 0 then average_stay_days end as average_stay_days,
    case when outs > 0 then (select round((percentile_cont(0.5) within group (order by days))::numeric, 1)
      from unnest(stays) as days) end as median_stay_days,
    moved * units_in as units_in, moved * units_out as units_out
) as figures on known ? 'rentals';

comment on view reports.moves_by_month is
  'Rentals begun and ended per site and local month, up to now: opening + move_ins - move_outs = closing. A rental of '
  'several units is one move. One that is cancelled before it begins is none, and nor is one that takes over from '
  'the same customer''s last within 7 days and in the same month.';

call reports_base.describe('{reports.moves_by_month}',
  'currency', 'The commonest currency of the site''s list prices. This report has no amounts.',
  'opening', 'Rentals that were live at the start of the month.',
  'move_ins', 'Rentals that began.',
  'move_outs', 'Rentals that ended.',
  'net', 'Move-ins less move-outs.',
  'closing', 'Rentals that were live at the end of the month, or are now for this month.',
  'churn_pct', 'Move-outs over opening, in percent.',
  'average_stay_days', 'How many days the month''s leavers had stayed, on average.',
  'median_stay_days', 'The median number of days that the month''s leavers had stayed.',
  'units_in', 'The units billed to the rentals that began.',
  'units_out', 'The units billed to the rentals that ended.');
