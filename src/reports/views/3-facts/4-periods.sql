-- A rental's terms over its whole life: from history since the record began, and from invoices before that.

create or replace function reports_base.subscription_terms(c reports_facts.connections, s reports_facts.subscriptions)
returns table (valid_from timestamptz, valid_to timestamptz, periods_per_year integer, items text[], units numeric,
  area numeric, rent_price numeric, rent numeric, premium numeric, protected boolean, estimated boolean, tax_basis text)
language sql stable
begin atomic
  with recorded as materialized (
    select valid_from, periods_per_year,
      array_agg(distinct item_id order by item_id) filter (where kind = 'rent') as items,
      sum(quantity) filter (where kind = 'rent') as units,
      case when every(area_sq_ft is not null) filter (where kind = 'rent') then sum(quantity * area_sq_ft) end as area,
      case when every(price_minor is not null and coalesce(currency = s.currency, true)) filter (where kind = 'rent')
        then sum(price_minor * quantity) filter (where kind = 'rent') end as rent_price,
      sum(price_minor * quantity)
        filter (where kind = 'protection' and coalesce(currency = s.currency, true)) as protection_price,
      coalesce(bool_or(kind = 'protection'), false) as protected
    from reports_facts.prices where (connection_id, subscription_id) = (c.connection_id, s.subscription_id)
    group by valid_from, periods_per_year
  ), earliest as materialized (
    select *, least(c.prices_begin, (select min(valid_from) from recorded where isfinite(valid_from))) as record_begins
    from recorded where not isfinite(valid_from)
  ), candidates as (
    -- Of several for the same days, the last to be issued counts.
    select distinct on (i.service_starts_at) i as invoice, i.service_starts_at, i.first_day, i.end_day,
      i.rent_price_minor,
      i.rent_quantity, i.protection_price_minor, e.periods_per_year as expected,
      i.rent_price_minor = e.rent_price as is_recorded,
      reports_base.periods_per_year_of(i.first_day, i.end_day, e.periods_per_year) as shown,
      i.end_day - i.first_day = 28 and i.end_day = i.first_day + interval '1 month' as is_february
    from earliest e, reports_facts.invoices i
    where (i.connection_id, i.subscription_id) = (c.connection_id, s.subscription_id)
      and i.state not in ('void', 'unknown')
      and i.rent_price_minor is not null and i.service_starts_at < e.record_begins and s.starts_at < e.record_begins
    order by i.service_starts_at, i.issued_at desc, i.invoice_id
  ), invoices as (
    -- A price that shows only once, on a bill for odd days or from the middle of a period, is a fee or a proration.
    select *, coalesce(case when is_february then shown_elsewhere end, shown, expected) as periods_per_year from (
      -- February is both a month and four weeks, so other invoices at the same price decide.
      select *, min(shown) filter (where not is_february) over (partition by rent_price_minor) as shown_elsewhere,
        is_recorded or count(*) over (partition by rent_price_minor) > 1 as is_repeated,
        first_day + 3 < lag(end_day) over in_order
          and coalesce(abs(lead(first_day) over in_order - end_day) > 1, true) as is_off_cycle
      from candidates window in_order as (order by service_starts_at)
    ) as judged
    where is_repeated or shown is not null and is_off_cycle is not true
  ), billed as materialized (
    select case when is_first and first_day <= reports_base.local_day(s.starts_at, c.time_zone) then s.starts_at
        else service_starts_at end as valid_from,
      i.periods_per_year, coalesce(named.items, e.items) as items, i.rent_quantity as units,
      coalesce(named.area_sq_ft,
        case when i.rent_quantity = e.units then e.area
          else round(e.area * i.rent_quantity / nullif(e.units, 0), 8) end) as area,
      i.rent_price_minor as rent_price, i.protection_price_minor as protection_price,
      i.protection_price_minor is not null as protected,
      is_first
    from earliest e cross join (
      select *, row_number() over earlier = 1 as is_first,
        (rent_price_minor, rent_quantity, protection_price_minor, periods_per_year)
          is distinct from (lag(rent_price_minor) over earlier,
          lag(rent_quantity) over earlier, lag(protection_price_minor) over earlier,
            lag(periods_per_year) over earlier) as differs
      from invoices window earlier as (order by service_starts_at)
    ) as i
    left join reports_base.units_named(c, i.invoice, e.items) as named on true
    where differs
  ), all_terms (valid_from, rank, periods_per_year, items, units, area, rent_price, protection_price, protected,
  estimated) as (
    (select timestamptz '-infinity', 1, periods_per_year, items, units, area, rent_price, protection_price, protected,
      true
      from (
        select 1 as choice, periods_per_year, items, units, area, rent_price, protection_price, protected from billed
        where is_first
        union all
        select 2, periods_per_year, items, units, area, rent_price, protection_price, protected from earliest
      ) as held order by choice limit 1)
    union all
    select valid_from, 2, periods_per_year, items, units, area, rent_price, protection_price, protected, false
    from billed
    union all
    select case when isfinite(valid_from) then valid_from
      else (select coalesce(record_begins, '-infinity') from earliest) end,
      case when isfinite(valid_from) then 4 else 3 end,
      periods_per_year, items, units, area, rent_price, protection_price, protected, false
    from recorded
  ), spans as (
    select *, least(lead(valid_from) over (order by valid_from, rank), s.ends_at) as valid_to from all_terms
  )
  select greatest(valid_from, s.starts_at), valid_to, periods_per_year, items, units, area, rent_price,
    reports_base.without_tax(rent_price * periods_per_year, rent_tax.tax_ratio),
    case when protection_price is not null then reports_base.without_tax(protection_price * periods_per_year,
      (select tax_ratio from reports_base.tax_of(c.connection_id, s.subscription_id, s.site_id, 'protection',
        valid_to))) end,
    protected, estimated, case when s.prices_exclude_tax then 'excluded' else rent_tax.tax_basis end
  from spans, reports_base.tax_of(c.connection_id, s.subscription_id, s.site_id, 'rent', valid_to) as rent_tax
  where greatest(valid_from, s.starts_at) < valid_to;
end;

create or replace function reports_base.periods_of(c reports_facts.connections, r reports_facts.rentals)
returns setof reports_facts.rental_periods language sql stable
begin atomic
  with terms as materialized (
    select t.*, s.currency is not distinct from r.currency as in_currency, s.renews_on, s.last_rise_on, s.rise_exempt
    from reports_facts.subscriptions s, reports_base.subscription_terms(c, s) t
    where (s.connection_id, s.rental_id) = (c.connection_id, r.rental_id)
  ), edges as (
    select r.starts_at as at
    union
    select at from terms, lateral (values (valid_from), (valid_to)) as edge (at)
    where at > r.starts_at and at < r.ends_at
  ), periods as (
    select at, lead(at, 1, r.ends_at) over (order by at) as until, count(t.valid_from) as subscriptions,
      sum(units) as units, case when every(area is not null or units is null) then sum(area) end as area,
      sum(rent_price) as rent_price, sum(rent) filter (where in_currency) as rent,
      sum(premium) filter (where in_currency) as premium,
      coalesce(bool_or(protected), false) as protected, coalesce(bool_or(estimated), false) as estimated,
      coalesce(bool_or(units is not null and (rent is null or not in_currency)), false) as unknown_rent,
      max(tax_basis) as tax_basis,
      string_agg(concat(items, trim_scale(units), ' ', trim_scale(round(area, 4)), ' ', periods_per_year), ' '
        order by items, units) as what_is_let,
      max(periods_per_year) as periods_per_year, min(renews_on) as renews_on, max(last_rise_on) as last_rise_on,
      bool_or(rise_exempt) as rise_exempt
    from edges left join terms t on t.valid_from <= at and at < t.valid_to
    group by at
  ), compared as (
    -- The stated price must differ too, or a change in tax would pass for a change of rent. 6 is half a penny a month.
    select *, reports_base.local_day(at, c.time_zone) as first_day,
      case when what_is_let = lag(what_is_let) over earlier and rent_price <> lag(rent_price) over earlier
        and abs(rent - lag(rent) over earlier) >= 6 then lag(rent) over earlier end as old_rent
    from periods
    -- A gap or a brief overlap between two subscriptions must not hide a rise from one to the other.
    window earlier as (partition by subscriptions = 1 or subscriptions > 1 and until > at + interval '7 days'
      order by at)
  ), dated as (
    select *, coalesce(greatest(last_rise_on, max(first_day) filter (where rent > old_rent) over (order by at)),
      reports_base.local_day(r.starts_at, c.time_zone)) as since
    from compared
  )
  select c.connection_id, r.owner_id, r.site_id, r.currency, r.rental_id, r.customer_id, at, until, first_day, units,
    area,
    rent, premium, protected, estimated, unknown_rent, tax_basis, old_rent, since,
    case when not rise_exempt
      then reports_base.first_renewal(renews_on, periods_per_year, (since + interval '6 months')::date) end as due_on,
    (select ends_at from reports_facts.stays
      where (connection_id, rental_id) = (c.connection_id, r.rental_id)) as stay_ends_at
  from dated;
end;

create or replace function reports_base.rental_periods_of(c reports_facts.connections, owner text)
returns setof reports_facts.rental_periods language sql stable
begin atomic
  select p.* from reports_facts.rentals r, reports_base.periods_of(c, r) p
  where (r.connection_id, r.owner_id) = (c.connection_id, owner) and r.starts_at < r.ends_at;
end;

create or replace function reports_base.occupancy_steps_of(c reports_facts.connections, owner text)
returns setof reports_facts.occupancy_steps language sql stable
begin atomic
  with periods as materialized (
    select p.*, s.first_rental_id, s.starts_at as stay_starts_at, s.currency as stay_currency
    from reports_facts.rental_periods p
    join reports_facts.stays s on (s.connection_id, s.rental_id) = (c.connection_id, p.rental_id)
    where (p.connection_id, p.owner_id) = (c.connection_id, owner)
  ), changes as (
    select site_id, currency, stay_starts_at, at, sign as rentals, sign * units as units, sign * area_sq_ft as area,
      sign * rent_minor as rent, sign * premium_minor as premium, sign * protected::int as protected,
      sign * estimated::int as estimated, sign * unknown_rent::int as unknown_rent,
      sign * (tax_basis = 'unknown')::int as unknown_tax, sign * (units > 0 and area_sq_ft is null)::int as unmeasured,
      0 as stays, 0 as new_protected
    from periods, lateral (values (valid_from, 1), (valid_to, -1)) as edge (at, sign)
    union all
    select site_id, stay_currency, stay_starts_at, at, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, sign,
      (sign = 1 and began_protected)::int
    from (
      select site_id, stay_currency, stay_starts_at, stay_ends_at,
        bool_or(protected and first_day = reports_base.local_day(stay_starts_at, c.time_zone)) as began_protected
      from periods group by first_rental_id, site_id, stay_currency, stay_starts_at, stay_ends_at
    ) as stays, lateral (values (stay_starts_at, 1), (stay_ends_at, -1)) as edge (at, sign)
  ), steps as (
    select site_id, currency, stay_starts_at, at, sum(rentals) as rentals, coalesce(sum(units), 0) as units,
      coalesce(sum(area), 0) as area, coalesce(sum(rent), 0) as rent, coalesce(sum(premium), 0) as premium,
      sum(protected) as protected, sum(estimated) as estimated, sum(unknown_rent) as unknown_rent,
      coalesce(sum(unknown_tax), 0) as unknown_tax, coalesce(sum(unmeasured), 0) as unmeasured,
      sum(stays) as stays, count(*) filter (where stays = 1) as new_stays, sum(new_protected) as new_protected
    from changes where isfinite(at) group by site_id, currency, stay_starts_at, at
  )
  select c.connection_id, owner, site_id, currency, reports_base.local_month(stay_starts_at, c.time_zone), at,
    reports_base.local_day(at, c.time_zone), reports_base.local_month(at, c.time_zone), rentals, units, area, rent,
    premium,
    protected, estimated, unknown_rent, unknown_tax, unmeasured, stays, new_stays, new_protected
  from steps
  where 0 <> any (array[rentals, units, area, rent, premium, protected, estimated, unknown_rent, unknown_tax,
    unmeasured, stays]);
end;
