create or replace function reports_base.moves_of(c reports_facts.connections, owner text)
returns setof reports_facts.moves language sql stable
begin atomic
  with recursive rentals as materialized (
    select r.rental_id, r.site_id, r.starts_at, r.ends_at, earlier.old_id as continues, earlier.at as continues_from,
      later.at as continued_from,
      -- Allocations may vanish at move-out, so units are counted from what was last billed.
      coalesce((select max(units) from (
        select distinct on (subscription_id) units from reports_facts.charges
        where (connection_id, owner_id) = (c.connection_id, owner) and rental_id = r.rental_id and units between 0
          and 10000
        order by subscription_id, valid_from desc) as billed), 1) as units
    from reports_facts.rentals r
    left join reports_facts.restarts earlier
      on (earlier.connection_id, earlier.kind, earlier.new_id) = (c.connection_id, 'rental', r.rental_id)
    left join reports_facts.restarts later
      on (later.connection_id, later.kind, later.old_id) = (c.connection_id, 'rental', r.rental_id)
    where (r.connection_id, r.owner_id) = (c.connection_id, owner) and r.starts_at < r.ends_at
  ), chains as (
    select *, starts_at as first_starts_at from rentals where continues is null
    union all
    select r.*, chains.first_starts_at from chains join rentals r on r.continues = chains.rental_id
  )
  select c.connection_id, owner, site_id, at, until, reports_base.local_day(at, c.time_zone),
    reports_base.local_month(at, c.time_zone), is_in, units,
    case when not is_in then reports_base.local_day(at, c.time_zone) - reports_base.local_day(first_starts_at,
      c.time_zone) end
  from chains, lateral (values
    (true, starts_at, coalesce(continues_from, 'infinity')), (false, ends_at, coalesce(continued_from, 'infinity'))
  ) as move (is_in, at, until)
  where at < until;
end;

create or replace function reports_base.stays_of(c reports_facts.connections, owner text)
returns setof reports_facts.stays language sql stable
begin atomic
  with gaps as (
    select *, coalesce(customer_id, rental_id) as person,
      coalesce(reports_base.local_day(starts_at, c.time_zone) - 7 > reports_base.local_day(max(ends_at) over (
        partition by site_id, coalesce(customer_id, rental_id) order by starts_at, rental_id
        rows between unbounded preceding and 1 preceding), c.time_zone), true) as begins_stay
    from reports_facts.rentals where (connection_id, owner_id) = (c.connection_id, owner) and starts_at < ends_at
  ), numbered as (
    select *, count(*) filter (where begins_stay)
      over (partition by site_id, person order by starts_at, rental_id) as number
    from gaps
  )
  select c.connection_id, owner, site_id, first_value(currency) over stay, rental_id, first_value(rental_id) over stay,
    min(starts_at) over stay, max(ends_at) over stay
  from numbered
  window stay as (partition by site_id, person, number order by starts_at, rental_id
    rows between unbounded preceding and unbounded following);
end;

create or replace function reports_base.leavers_deposits_of(c reports_facts.connections, owner text)
returns setof reports_facts.balance_steps language sql stable
begin atomic
  with deposits as materialized (
    select i.site_id, i.currency, e.day, e.deposit_minor as amount, coalesce(
      (select rental_id from reports_facts.subscriptions
        where (connection_id, subscription_id) = (c.connection_id, i.subscription_id)),
      -- With no subscription, it is for the rental that the customer then had or next took, or else their last.
      (select rental_id from reports_facts.rentals r
        where (connection_id, owner_id) = (c.connection_id, owner)
          and (r.customer_id, r.site_id) = (i.customer_id, i.site_id)
        order by ends_at <= i.issued_at, case when ends_at > i.issued_at then starts_at end, ends_at desc,
          rental_id limit 1)) as rental_id
    from reports_facts.invoices i
    join reports_facts.entries e on (e.connection_id, e.invoice_id) = (c.connection_id, i.invoice_id)
      and e.deposit_minor <> 0
    where (i.connection_id, i.owner_id) = (c.connection_id, owner) and i.deposit_minor <> 0
  ), absences as (
    -- A booking that never began has no stay, and counts from the day on which it ended.
    select d.*, coalesce(s.ends_at, r.ends_at) as left_at, timestamptz 'infinity' as back_at
    from deposits d
    join reports_facts.rentals r on (r.connection_id, r.rental_id) = (c.connection_id, d.rental_id)
    left join reports_facts.stays s on (s.connection_id, s.rental_id) = (c.connection_id, d.rental_id)
    union all
    -- A month that closed with the customer gone stays so, though a rental that came later joins their stay.
    select d.*, gap.left_at, gap.starts_at
    from deposits d
    join reports_facts.stays own on (own.connection_id, own.rental_id) = (c.connection_id, d.rental_id)
    cross join lateral (
      select r.starts_at, min(r.first_seen_at)
        over (in_order rows between current row and unbounded following) as seen_at,
        max(r.ends_at) over (in_order rows between unbounded preceding and 1 preceding) as left_at
      from reports_facts.stays s
      join reports_facts.rentals r on (r.connection_id, r.rental_id) = (c.connection_id, s.rental_id)
      where (s.connection_id, s.owner_id, s.first_rental_id) = (c.connection_id, owner, own.first_rental_id)
      window in_order as (order by r.starts_at, r.rental_id)
    ) as gap
    where reports_base.local_month(gap.left_at, c.time_zone) >= reports_base.local_month(c.prices_begin, c.time_zone)
      and reports_base.local_month(gap.left_at, c.time_zone)
        < reports_base.local_month(least(gap.starts_at, gap.seen_at), c.time_zone)
  )
  select c.connection_id, owner, site_id, currency, at,
    greatest(reports_base.local_month(at, c.time_zone), reports_base.month_of(day)), 'deposits_of_leavers',
    sign * amount
  from absences, lateral (values (left_at, 1), (back_at, -1)) as edge (at, sign)
  where isfinite(at);
end;
