create or replace function reports_base.unit_spans(c reports_facts.connections, unit text)
returns setof reports_facts.units language sql stable
begin atomic
  with claims as materialized (
    select claim.*, r.customer_id, r.starts_at, r.ends_at, r.stated_ends_at
    from reports_base.unit_claims(c, unit) as claim
    left join reports_facts.rentals r on (r.connection_id, r.rental_id) = (c.connection_id, claim.rental_id)
    where not claim.lapses or r.rental_id is not null
  ), spans as (
    select at, lead(at, 1, 'infinity') over (order by at) as until
    from (
      select timestamptz '-infinity' as at
      union select starts_at from claims where lapses
      union select stated_ends_at from claims where lapses and stated_ends_at is not null
    ) as edges
  )
  select c.connection_id, unit, u.*, at, until, holder.rental_id, holder.customer_id,
    reports_base.local_day(holder.starts_at, c.time_zone) as move_in,
    reports_base.local_day(nullif(holder.ends_at, 'infinity'), c.time_zone) as move_out, holder.stated_ends_at
  from reports_base.unit_of(c, unit) u cross join spans
  left join lateral (
    select * from claims where not lapses or coalesce(stated_ends_at > at, true)
    order by precedence, starts_at > at, claimed_at desc nulls last, rental_id limit 1
  ) as holder on true;
end;

create or replace function reports_base.stock_steps_of(c reports_facts.connections, unit text)
returns setof reports_facts.stock_steps language sql stable
begin atomic
  select c.connection_id, unit, site_id, at, reports_base.local_day(at, c.time_zone), sum(step),
    coalesce(sum(step) filter (where state in ('occupied', 'overlocked')), 0),
    coalesce(sum(step) filter (where state = 'unknown'), 0),
    sum(step * area_sq_ft), sum(step * area_sq_ft) filter (where state in ('occupied', 'overlocked'))
  from reports_base.unit_versions(c, unit), lateral (values (valid_from, 1), (valid_to, -1)) as edge (at, step)
  where at is not null group by site_id, at;
end;
