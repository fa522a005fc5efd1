create or replace view reports_base.rental_mismatches as
with sides as (
  select l.connection_id, l.site_id, l.currency, coalesce(l.rental_id, l.subscription_id) as rental_id, l.customer_id,
    l.subscription_id, l.units as billed, l.rent_minor as billed_rent, l.units * usual.yearly_list_minor as billed_list,
    0 as held, null::numeric as held_rent, null::numeric as held_list, null::numeric as own_list,
    null::numeric as unpaid_list, null::numeric as spare_rent, null as unpaid_unit, null as idle_unit
  from reports_base.live_rent_lines l
  left join reports_base.usual_prices usual using (connection_id, item_id, currency)
  union all
  select connection_id, site_id, currency, rental_id, customer_id, subscription_id, 0, null, null,
    is_let::int, yearly_rent_minor, case when is_let then stated_list_minor end,
    case when is_let then own_list_minor end,
    case when unpaid_share > 0 then unpaid_share * own_list_minor end, spare_rent_minor,
    case when unpaid_share > 0 then coalesce(unit_name, unit_id) end,
    case when not is_let then format('%s is %s', coalesce(unit_name, unit_id), coalesce(status, 'of no status')) end
  from reports_base.unit_rents where rental_id is not null
), rentals as (
  select connection_id, site_id, currency, rental_id, min(customer_id) as customer_id,
    min(subscription_id) as subscription_id,
    sum(billed) as billed, sum(held) as held, sum(billed_rent) as billed_rent,
    coalesce(sum(billed_rent), 0) - coalesce(sum(held_rent), 0) as stray_rent,
    sum(held_list) > sum(billed_list) as holds_dearer, sum(billed_rent) >= sum(own_list) as pays_list,
    sum(unpaid_list) - coalesce(max(spare_rent), 0) as lost_rent,
    array_agg(unpaid_unit) filter (where unpaid_unit is not null) as unpaid_units,
    array_agg(idle_unit) filter (where idle_unit is not null) as idle_units
  from sides group by rental_id, connection_id, site_id, currency
)
select *, billed > held or abs(stray_rent) > 0.0001 as is_over_billed,
  subscription_id is not null and unpaid_units is not null and (held > billed or holds_dearer)
    and pays_list is not true and coalesce(lost_rent >= 6, true) and stray_rent > -0.0001 as is_under_billed
from rentals;
comment on view reports_base.rental_mismatches is
  'What each rental is billed for, beside the units that it holds. stray_rent is the rent that lies on no let unit.';

create or replace function reports_base.in_order(items text[]) returns text language sql immutable parallel safe
return (select string_agg(item, ', ' order by item) from unnest(items) as item);

create or replace function reports_base.named_unit(id text, name text) returns jsonb language sql stable parallel safe
return jsonb_build_object('id', id, 'name', name);

-- A customer's name is looked up as the view is read, so that none is stored where `forget` does not reach.
create or replace view reports_base.billing_exceptions as
with found as (
  select m.*, coalesce(site.rent, 0) - sum(stray_rent)
    over (partition by m.connection_id, m.site_id, m.currency order by rental_id) as rent_left
  from reports_base.rental_mismatches m
  left join (select connection_id, site_id, currency, sum(rent_minor) as rent from reports_base.live_charges
    group by 1, 2, 3) as site
    on (site.connection_id, coalesce(site.site_id, ''), site.currency)
      = (m.connection_id, coalesce(m.site_id, ''), m.currency)
  where is_over_billed or is_under_billed
)
select connection_id, site_id, currency, e.kind, rental_id as record_id, customer_id, e.detail, e.amount_minor, e.needs,
  (select jsonb_agg(reports_base.named_unit(unit_id, unit_name) order by coalesce(unit_name, unit_id), unit_id)
    from reports_base.units u
    where (u.connection_id, u.rental_id) = (found.connection_id, found.rental_id)
      and u.site_id is not distinct from found.site_id
      and case e.kind when 'under_billed' then is_let and coalesce(unit_name, unit_id) = any (unpaid_units)
        else not is_let end) as named_units,
  subscription_id
from found, lateral (
  select coalesce((select nullif(btrim(customer_name), '') from reports_base.customers p
    where (p.connection_id, p.customer_id) = (found.connection_id, found.customer_id)), 'A customer') as customer
) as named, lateral (values
  (is_over_billed, 'billed_without_unit',
    case when stray_rent < 0 then format('%s is billed at another site than their units', customer)
      else format('%s is billed for %s, with %s', customer,
        case when billed = 1 then 'a unit' else trim_scale(billed) || ' units' end,
        coalesce(nullif(held, 0)::text, 'none')
          || coalesce(' let, as ' || reports_base.in_order(idle_units), ' allocated'))
        || case when billed <= held then ', but the rent cannot be shared among them' else '' end end,
    -- What is left of the site's rent is what is rounded, so that these add up to rent_mrr less contracted_rent.
    case when billed_rent is not null or stray_rent <> 0
      then reports_base.whole((rent_left + stray_rent) / 12) - reports_base.whole(rent_left / 12) end,
    '{unit_rents}'::text[]),
  (is_under_billed, 'under_billed',
    format('%s is billed for %s than the rental holds. Check %s', customer,
      case when held > billed then 'fewer units' else 'cheaper units' end, reports_base.in_order(unpaid_units)),
    lost_rent / 12, '{unit_rents,list_prices}')
) as e (applies, kind, detail, amount_minor, needs)
where e.applies;

create or replace view reports_base.unknown_values as
select connection_id, site_id, currency, unit_id as record_id, customer_id,
  format('Unit %s has the unknown status %L', coalesce(unit_name, unit_id), status) as detail,
  null::numeric as amount_minor, jsonb_build_array(reports_base.named_unit(unit_id, unit_name)) as named_units
from reports_base.units where state = 'unknown'
union all
select distinct on (connection_id, subscription_id) connection_id, site_id, currency, subscription_id, customer_id,
  'Subscription has the unknown ' || concat_ws(' and ',
    case when periods_per_year is null then format('billing period %L', billing_period) end,
    case when unknown_status then format('status %L', status) end), null::numeric, null::jsonb
from reports_base.live_charges where periods_per_year is null or unknown_status
union all
select connection_id, site_id, currency, subscription_id, customer_id, oddity, null, null
from reports_facts.subscriptions where oddity is not null
union all
select connection_id, site_id, currency, rental_id, customer_id, oddity, null, null from reports_facts.rentals
where oddity is not null
union all
select connection_id, site_id, currency, invoice_id, customer_id, oddity, nullif(unpaid_minor, 0), null
from reports_facts.invoices where oddity is not null
union all
select connection_id, site_id, currency, credit_note_id, null, oddity, amount_minor, null from reports_facts.entries
where oddity is not null;

create or replace view reports.exceptions as
with units as not materialized (
  select u.*, coalesce(unit_name, unit_id) as name,
    jsonb_build_array(reports_base.named_unit(unit_id, unit_name)) as itself,
    reports_base.without_tax(yearly_list_minor, site_tax_ratio) / 12 as list_minor
  from reports_base.units u
), found (connection_id, site_id, currency, kind, record_id, customer_id, detail, amount_minor, needs, named_units,
  subscription_id) as (
  select * from reports_base.billing_exceptions

  union all
  select connection_id, site_id, currency, 'order_not_completed', order_id, customer_id,
    format('Finalized by %s and never completed',
      to_char(reports_base.local_day(finalized_at, time_zone), 'FMDD Mon YYYY')), total_minor, '{orders}', null, null
  from reports_base.unfinished_orders left join reports_base.clocks using (connection_id)
  where finalized_at < now() - interval '24 hours'

  union all
  select connection_id, site_id, currency, 'occupied_without_subscription', unit_id, customer_id,
    format('Unit %s is %s with no live subscription', name, state), list_minor, '{unit_rents}', itself, null
  from units u
  where is_let and coalesce(stated_ends_at > now(), true)
    and not exists (select from reports_base.live_charges l
      where (l.connection_id, l.rental_id) = (u.connection_id, u.rental_id))

  union all
  select connection_id, site_id, currency, 'overlocked_without_debt', unit_id, customer_id,
    format('Unit %s is overlocked, and its customer has nothing to pay on an open invoice', name), null,
    '{allocations,rentals,debts}', itself, null
  from units u
  where state = 'overlocked' and customer_id is not null
    and not exists (select from reports_base.debts d
      where (d.connection_id, d.customer_id) = (u.connection_id, u.customer_id)
      and d.kind <> 'offset' and coalesce(d.balance_minor > 0, true))

  union all
  select o.connection_id, o.site_id, o.currency, 'arrears_without_overlock', o.customer_id, o.customer_id,
    format('Owing for %s days, with no overlock on %s', today - since, string_agg(name, ', ' order by name)),
    balance_minor, '{units,allocations,rentals,debts}',
    jsonb_agg(reports_base.named_unit(unit_id, unit_name) order by name, unit_id), null
  from (
    select connection_id, site_id, currency, customer_id, sum(balance_minor) as balance_minor,
      min(due_day) filter (where balance_minor > 0) as since
    from reports_base.debts where kind = 'owed' group by 1, 2, 3, 4
  ) as o
  join reports_base.clocks using (connection_id)
  join units using (connection_id, customer_id)
  where today - since > 30 and balance_minor > 0 and is_let and shows_overlock
  group by o.connection_id, o.site_id, o.currency, o.customer_id, today, since, balance_minor
  having not bool_or(state = 'overlocked')

  union all
  select connection_id, site_id, currency, 'moved_out_still_allocated', unit_id, customer_id,
    format('Unit %s is still allocated to %s, whose rental ended on %s', name,
      coalesce(nullif(btrim(customer_name), ''), 'a customer'), to_char(move_out, 'FMDD Mon YYYY')),
    list_minor, '{allocations}', itself, null
  from units left join reports_base.clocks using (connection_id)
  left join reports_base.customers using (connection_id, customer_id)
  where stated_ends_at <= now() and move_out < today

  union all
  select connection_id, site_id, currency, 'unknown_value', record_id, customer_id, detail, amount_minor, '{}',
    named_units, null
  from reports_base.unknown_values
)
select
  connection_id, site_id, s.site_name, coalesce(f.currency, s.currency) as currency, kind, record_id,
  customer_id, p.customer_name, detail, reports_base.major(amount_minor, f.currency) as amount,
  named_units->0->>'id' as unit_id, named_units->0->>'name' as unit_name,
  nullif(named_units - 0, '[]') as other_units, subscription_id
from found f
left join reports_base.named_sites s using (connection_id, site_id)
left join lateral (select customer_name from reports_base.customers
  where (connection_id, customer_id) = (f.connection_id, f.customer_id) limit 1) as p on true
-- What is missing from a list that has not been read may well be there at the vendor.
cross join reports_base.known_at(connection_id, site_id)
where known ?& needs;

comment on view reports.exceptions is
  'What needs a person''s attention, with the money at stake. Amounts mix monthly and one-off sums, so add them up '
  'within one kind only. Those of billed_without_unit add up to rent_mrr less contracted_rent.';

call reports_base.describe('{reports.exceptions}',
  'kind', 'order_not_completed, billed_without_unit, under_billed, occupied_without_subscription, '
    'overlocked_without_debt, '
    'arrears_without_overlock, moved_out_still_allocated or unknown_value.',
  'record_id', 'The vendor''s id of the order, rental, unit, customer, subscription, invoice or credit note to look '
    'at.',
  'detail', 'What is wrong, in a sentence for people. It may name the customer, and its wording may change.',
  'amount', 'The money at stake: monthly rent without tax for a unit or rental, and the sum with tax for an order or '
    'debt.',
  'unit_id', 'The vendor''s id of the unit that detail names, or of the first if it names several.',
  'unit_name', 'The operator''s own name for that unit.',
  'other_units', 'The id and name of each further unit that detail names, as a JSON array. Null if there is none.',
  'subscription_id', 'The vendor''s id of the subscription, for billed_without_unit and under_billed.');
