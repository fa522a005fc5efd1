create or replace view reports.rent_rises as
select
  r.connection_id, r.site_id, s.site_name, r.currency, r.rental_id, r.customer_id, p.customer_name, r.first_day as day,
  reports_base.major(r.old_rent_minor / 12, r.currency) as old_rent,
  reports_base.major(r.rent_minor / 12, r.currency) as new_rent,
  reports_base.percent(r.rent_minor - r.old_rent_minor, r.old_rent_minor) as rise_pct,
  case when r.stay_ends_at <= now() then reports_base.local_day(r.stay_ends_at, time_zone) <= r.first_day + 90
    when today > r.first_day + 90 then false end as left_within_90_days,
  r.tax_basis
from reports_facts.rental_periods r
left join reports_base.clocks using (connection_id)
left join reports_base.named_sites s using (connection_id, site_id)
left join reports_base.customers p using (connection_id, customer_id)
cross join reports_base.known_at(r.connection_id, r.site_id)
-- With some invoices or sizes missing, a change of unit or a later price could pass for a rise.
where r.old_rent_minor is not null and r.valid_from <= now() and known ?& '{past_prices,unit_types}';

comment on view reports.rent_rises is
  'A row per change of monthly rent within a rental whose units and billing period stayed the same. The end of a '
  'discount is no rise, nor is a change of unit. Changes before the first sync come from invoices.';

call reports_base.describe('{reports.rent_rises}',
  'day', 'The day on which the new price began.',
  'old_rent', 'The rental''s monthly rent before, without tax.',
  'new_rent', 'The rental''s monthly rent after, without tax.',
  'rise_pct', 'The change over the old rent, in percent. It is negative for a cut.',
  'left_within_90_days', 'Whether the customer''s stay ended within 90 days. Null until that can be known.');

create or replace view reports.rent_rises_due as
with listed as (
  select l.connection_id, l.rental_id,
    case when every(coalesce(own.yearly_list_minor, usual.yearly_list_minor) is not null) then
      sum(reports_base.without_tax(l.units * coalesce(own.yearly_list_minor, usual.yearly_list_minor),
        l.list_tax_ratio))
    end as list_minor
  from reports_base.live_rent_lines l
  left join reports_base.period_prices own using (connection_id, item_id, currency, periods_per_year)
  left join reports_base.usual_prices usual using (connection_id, item_id, currency)
  group by l.rental_id, l.connection_id
)
select
  r.connection_id, r.site_id, s.site_name, r.currency, r.rental_id, r.customer_id,
  (select customer_name from reports_base.customers
    where (connection_id, customer_id) = (r.connection_id, r.customer_id) limit 1),
  case when known ?& '{past_prices,unit_types}' then r.since end as since,
  case when known ?& '{past_prices,unit_types}' then r.due_on end as due_on,
  reports_base.major(r.rent_minor / 12, r.currency) as rent,
  case when known ? 'unit_types' then reports_base.major(l.list_minor / 12, r.currency) end as list_price,
  case when known ? 'unit_types' then reports_base.major(gap.minor, r.currency) end as gap,
  case when known ?& '{past_prices,unit_types}'
    then coalesce(gap.minor > 0 and r.due_on <= today + 30, false) end as is_due,
  r.tax_basis,
  case when known ? 'scheduled_rises' then next.rental_id is not null and next.is_scheduled end as is_scheduled,
  case when known ? 'scheduled_rises' then next.scheduled_on end as scheduled_on,
  case when known ? 'scheduled_rises' then next.rise_pct end as scheduled_rise_pct
from reports_facts.rental_periods r
left join listed l using (connection_id, rental_id)
left join reports_base.stora_scheduled_rises next using (connection_id, rental_id)
left join reports_base.clocks using (connection_id)
left join reports_base.named_sites s using (connection_id, site_id)
cross join lateral (
  select reports_base.whole(l.list_minor / 12) - reports_base.whole(r.rent_minor / 12) as minor
) as gap
cross join reports_base.known_at(r.connection_id, r.site_id)
where r.valid_from <= now() and r.valid_to > now() and known ? 'rentals';

comment on view reports.rent_rises_due is
  'A row per live rental: how far its rent is below today''s list price, and when it can next be raised.';

call reports_base.describe('{reports.rent_rises_due}',
  'since', 'The day of the rental''s last rise, or else of its start.',
  'due_on', 'Its first renewal at least six months after that. Null for a ledger that is exempt from rises.',
  'rent', 'The rental''s monthly rent, before coupons and without tax.',
  'list_price', 'Today''s list price of what it pays for, for its own billing period, made monthly and without tax.',
  'gap', 'List price less rent.',
  'is_due', 'True when the gap is positive, and due_on is past or within 30 days, even if a rise is scheduled.',
  'is_scheduled', 'Whether a rise is already scheduled in Stora. A draft is not. Null where that is not known.',
  'scheduled_on', 'The day on which that rise begins.',
  'scheduled_rise_pct', 'The size of that rise in percent, by Stora''s own estimate.');
