-- What subscriptions charge without tax, by the prices in our history, and how that has moved.

create or replace function reports_base.net_prices(c reports_facts.connections, s reports_facts.subscriptions)
returns table (valid_from timestamptz, valid_to timestamptz, periods_per_year integer, kind text, item_id text,
  quantity numeric, currency text, net numeric, gross numeric, tax_ratio numeric, list_tax_ratio numeric,
    tax_basis text)
language sql stable
begin atomic
  select greatest(p.valid_from, s.starts_at), least(p.valid_to, s.ends_at), p.periods_per_year, p.kind, p.item_id,
    p.quantity, coalesce(p.currency, s.currency),
    reports_base.without_tax(p.price_minor * p.quantity * p.periods_per_year, tax.tax_ratio),
    case when not s.prices_exclude_tax
      then reports_base.with_tax(p.price_minor * p.quantity * p.periods_per_year, tax.tax_ratio) end,
    tax.tax_ratio,
    -- One rate of tax gives slightly different ratios, which must not make a rent differ from an equal list price.
    case when abs(tax.tax_ratio - site.tax_ratio) < 0.005 then tax.tax_ratio else site.tax_ratio end,
    case when s.prices_exclude_tax then 'excluded' else tax.tax_basis end
  from reports_facts.prices p
  cross join reports_base.tax_of(c.connection_id, s.subscription_id, s.site_id, p.kind,
    least(p.valid_to, s.ends_at)) as tax
  left join reports_facts.site_taxes site
    on (site.connection_id, site.site_id, site.kind) = (c.connection_id, s.site_id, 'rent')
  where (p.connection_id, p.subscription_id) = (c.connection_id, s.subscription_id)
    and greatest(p.valid_from, s.starts_at) < least(p.valid_to, s.ends_at);
end;

create or replace function reports_base.charges_of(c reports_facts.connections, owner text)
returns setof reports_facts.charges language sql stable
begin atomic
  select c.connection_id, owner, s.site_id, sums.currency, s.subscription_id, s.rental_id, s.customer_id,
    valid_from, valid_to, s.status, s.unknown_status, s.billing_period, periods_per_year, total, total_with_tax, rent,
    premium, units, unpriced, unknown_rent, unknown_tax, rent_tax_ratio, list_tax_ratio, tax_basis
  from reports_facts.subscriptions s, lateral (
    select valid_from, valid_to, currency, periods_per_year, sum(net) as total, sum(gross) as total_with_tax,
      sum(net) filter (where kind = 'rent') as rent, sum(net) filter (where kind = 'protection') as premium,
      sum(quantity) filter (where kind = 'rent') as units,
      bool_or(periods_per_year is not null and net is null) as unpriced,
      coalesce(bool_or(kind = 'rent' and net is null), false) as unknown_rent,
      coalesce(bool_or(tax_basis = 'unknown' and net <> 0), false) as unknown_tax,
      min(tax_ratio) filter (where kind = 'rent') as rent_tax_ratio,
      min(list_tax_ratio) filter (where kind = 'rent') as list_tax_ratio,
      coalesce(min(tax_basis) filter (where kind = 'rent'), min(tax_basis)) as tax_basis
    from reports_base.net_prices(c, s) group by valid_from, valid_to, currency, periods_per_year
  ) as sums
  where (s.connection_id, s.owner_id) = (c.connection_id, owner);
end;

create or replace function reports_base.rent_lines_of(c reports_facts.connections, owner text)
returns setof reports_facts.rent_lines language sql stable
begin atomic
  select c.connection_id, owner, s.site_id, p.currency, s.subscription_id, s.rental_id, s.customer_id,
    p.valid_from, p.valid_to, p.item_id, p.periods_per_year, p.quantity, p.net, p.list_tax_ratio
  from reports_facts.subscriptions s, reports_base.net_prices(c, s) p
  where (s.connection_id, s.owner_id) = (c.connection_id, owner) and p.kind = 'rent';
end;

-- The likeliest pairs come first. Inserting them in this order, and skipping conflicts, pairs each record once.
create or replace function reports_base.possible_restarts(c reports_facts.connections, owner text)
returns setof reports_facts.restarts language sql stable
begin atomic
  with records as materialized (
    select 'subscription' as kind, subscription_id as id, customer_id, site_id, currency, starts_at, ends_at,
      (select sum(price_minor * quantity * periods_per_year) from reports_facts.prices p
        where (p.connection_id, p.subscription_id) = (c.connection_id, s.subscription_id)
          and p.valid_from <= s.starts_at and s.starts_at < p.valid_to) as first_price,
      (select sum(price_minor * quantity * periods_per_year) from reports_facts.prices p
        where (p.connection_id, p.subscription_id) = (c.connection_id, s.subscription_id)
          and p.valid_from < s.ends_at and s.ends_at <= p.valid_to) as last_price
    from reports_facts.subscriptions s
    where (connection_id, owner_id) = (c.connection_id, owner) and starts_at < ends_at and customer_id is not null
    union all
    select 'rental', rental_id, customer_id, site_id, null, starts_at, ends_at, null, null from reports_facts.rentals
    where (connection_id, owner_id) = (c.connection_id, owner) and starts_at < ends_at and customer_id is not null
  )
  select c.connection_id, owner, old.kind, old.id, new.id, greatest(old.ends_at, new.starts_at)
  from records old
  join records new on (new.kind, new.customer_id) = (old.kind, old.customer_id)
    and (new.site_id, new.currency) is not distinct from (old.site_id, old.currency)
    and new.starts_at > old.starts_at and new.ends_at > old.ends_at
  cross join lateral (select reports_base.local_day(nullif(old.ends_at, 'infinity'), c.time_zone) as ended,
    reports_base.local_day(new.starts_at, c.time_zone) as began) as days
  where abs(began - ended) <= 7 and reports_base.month_of(began) = reports_base.month_of(ended)
  order by new.first_price is distinct from old.last_price, abs(began - ended), old.id, new.id;
end;

create or replace function reports_base.mrr_steps_of(c reports_facts.connections, owner text)
returns setof reports_facts.mrr_steps language sql stable
begin atomic
  with edges as materialized (
    select ch.site_id, ch.currency, ch.subscription_id, edge.at,
      case edge.at when s.starts_at then 'new' when s.ends_at then 'churn' else 'change' end as kind,
      edge.sign * coalesce(ch.total_minor, 0) as amount, edge.sign * ch.unknown_tax::int as unknown_tax
    from reports_facts.charges ch
    join reports_facts.subscriptions s on (s.connection_id, s.subscription_id) = (c.connection_id, ch.subscription_id)
    cross join lateral (values (ch.valid_from, 1), (ch.valid_to, -1)) as edge (at, sign)
    where (ch.connection_id, ch.owner_id) = (c.connection_id, owner) and isfinite(edge.at)
      and ch.total_minor is not null
  ), paired as materialized (
    select e.*, r.old_id, r.at as restarted_at
    from edges e
    left join reports_facts.restarts r
      on (r.connection_id, r.owner_id, r.kind) = (c.connection_id, owner, 'subscription')
      and e.subscription_id = case e.kind when 'new' then r.new_id when 'churn' then r.old_id end
  ), steps as (
    select site_id, currency, at, coalesce(restarted_at, 'infinity') as until, kind, sum(amount) as amount,
      sum(unknown_tax) as unknown_tax
    from paired group by site_id, currency, subscription_id, at, restarted_at, kind
    union all
    -- Once both halves of a restart have happened, only their difference is left.
    select site_id, currency, restarted_at, 'infinity', 'change', sum(amount), sum(unknown_tax)
    from paired where restarted_at is not null group by site_id, currency, old_id, restarted_at
  )
  select c.connection_id, owner, site_id, currency, at, until, reports_base.local_month(at, c.time_zone),
    case when kind <> 'change' then kind when amount < 0 then 'contraction' else 'expansion' end, amount, unknown_tax
  from steps where at < until and (kind <> 'change' or amount <> 0 or unknown_tax <> 0);
end;
