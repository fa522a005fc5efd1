-- Each derive_ procedure replaces the facts of some records, and gives the ids of those whose facts follow from them.
-- derive_facts, at the end, calls them in order.

create or replace function reports_base.distinct_ids(ids text[]) returns text[]
language sql immutable
return array(select distinct id from unnest(ids) as id where id is not null);

create or replace function reports_base.owners_of_subscriptions(c reports_facts.connections, ids text[]) returns text[]
language plpgsql stable as $$
begin
  -- A rental's periods are derived with its own owner.
  return array(
    select distinct unnest(array[s.owner_id, r.owner_id])
    from unnest(ids) as id
    join reports_facts.subscriptions s on (s.connection_id, s.subscription_id) = (c.connection_id, id)
    left join reports_facts.rentals r on (r.connection_id, r.rental_id) = (c.connection_id, s.rental_id));
end $$;

create or replace function reports_base.invoice_inputs(c reports_facts.connections, subscription text) returns text
language plpgsql stable as $$
begin
  return md5(concat(
    (select (owner_id, site_id, customer_id, starts_at)::text from reports_facts.subscriptions
      where (connection_id, subscription_id) = (c.connection_id, subscription)),
    (select string_agg(line, '' order by line) from reports_facts.prices,
      concat((valid_to, periods_per_year, kind, price_minor)) as line
      where (connection_id, subscription_id) = (c.connection_id, subscription))));
end $$;
comment on function reports_base.invoice_inputs
  is 'A digest of what the facts of a subscription''s invoices take from it.';

create or replace procedure reports_base.derive_subscriptions(c reports_facts.connections, ids text[],
  out invoice_ids text[])
language plpgsql as $$
declare
  inputs_before text[] := array(select reports_base.invoice_inputs(c, id) from unnest(ids) as id);
begin
  delete from reports_facts.subscriptions where connection_id = c.connection_id and subscription_id = any (ids);
  delete from reports_facts.prices where connection_id = c.connection_id and subscription_id = any (ids);
  insert into reports_facts.subscriptions select s.* from unnest(ids) as id, reports_base.subscription_of(c, id) s;
  insert into reports_facts.prices select p.* from unnest(ids) as id, reports_base.prices_of(c, id) p;
  invoice_ids := array(
    select invoice_id from reports_facts.invoices
    where connection_id = c.connection_id and subscription_id = any (array(
      select id from unnest(ids, inputs_before) as old (id, inputs)
      where inputs <> reports_base.invoice_inputs(c, id))));
end $$;

create or replace procedure reports_base.derive_rentals(c reports_facts.connections, ids text[], out owners text[])
language plpgsql as $$
begin
  with old as (
    delete from reports_facts.rentals where connection_id = c.connection_id and rental_id = any (ids) returning owner_id
  ), new as (
    insert into reports_facts.rentals select r.*
    from unnest(ids) as id, reports_base.rental_of(c, id) r returning owner_id
  )
  select array(table old union table new) into owners;
end $$;

create or replace procedure reports_base.derive_units(c reports_facts.connections, ids text[]) language plpgsql as $$
begin
  delete from reports_facts.units where connection_id = c.connection_id and unit_id = any (ids);
  delete from reports_facts.stock_steps where connection_id = c.connection_id and unit_id = any (ids);
  insert into reports_facts.units select u.* from unnest(ids) as id, reports_base.unit_spans(c, id) u;
  insert into reports_facts.stock_steps select s.* from unnest(ids) as id, reports_base.stock_steps_of(c, id) s;
end $$;

create or replace procedure reports_base.derive_invoices(
  c reports_facts.connections, ids text[], out owners text[], out subscription_ids text[]
) language plpgsql as $$
begin
  call reports_base.post_amounts(c, ids, -1);
  delete from reports_facts.entries where connection_id = c.connection_id and invoice_id = any (ids);
  with old as (
    delete from reports_facts.invoices where connection_id = c.connection_id and invoice_id = any (ids)
    returning owner_id, subscription_id
  ), new as (
    insert into reports_facts.invoices select i.* from unnest(ids) as id, reports_base.invoice_of(c, id) i
    returning owner_id, subscription_id
  )
  select array_agg(distinct owner_id), array_agg(distinct subscription_id) into owners, subscription_ids
  from (table old union table new) as touched;
  insert into reports_facts.entries select e.* from unnest(ids) as id, reports_base.entries_of(c, id) e;
  call reports_base.post_amounts(c, ids, 1);
end $$;

create or replace procedure reports_base.derive_taxes(c reports_facts.connections, ids text[], out changed_sites text[])
language plpgsql as $$
declare
  sites text[];
begin
  with old as (
    delete from reports_facts.taxes where connection_id = c.connection_id and subscription_id = any (ids) returning *
  ), new as (
    insert into reports_facts.taxes select t.*
    from unnest(ids) as id, reports_base.taxes_of(c.connection_id, id) t returning *
  )
  select array(select distinct site_id
    from ((table old except table new) union all (table new except table old)) as changed)
  into sites;
  with old as (
    delete from reports_facts.site_taxes where connection_id = c.connection_id and site_id = any (sites) returning *
  ), new as (
    select t.* from unnest(sites) as site, reports_base.site_taxes_of(c.connection_id, site) t
  )
  select array(select distinct site_id
    from ((table old except table new) union all (table new except table old)) as changed)
  into changed_sites;
  insert into reports_facts.site_taxes select t.*
  from unnest(sites) as site, reports_base.site_taxes_of(c.connection_id, site) t;
end $$;

-- Each insert reads those before it.
create or replace procedure reports_base.derive_owners(c reports_facts.connections, ids text[]) language plpgsql as $$
begin
  delete from reports_facts.charges where connection_id = c.connection_id and owner_id = any (ids);
  delete from reports_facts.rent_lines where connection_id = c.connection_id and owner_id = any (ids);
  delete from reports_facts.restarts where connection_id = c.connection_id and owner_id = any (ids);
  delete from reports_facts.mrr_steps where connection_id = c.connection_id and owner_id = any (ids);
  delete from reports_facts.moves where connection_id = c.connection_id and owner_id = any (ids);
  delete from reports_facts.stays where connection_id = c.connection_id and owner_id = any (ids);
  delete from reports_facts.rental_periods where connection_id = c.connection_id and owner_id = any (ids);
  delete from reports_facts.occupancy_steps where connection_id = c.connection_id and owner_id = any (ids);
  delete from reports_facts.debts where connection_id = c.connection_id and owner_id = any (ids);
  delete from reports_facts.balance_steps where connection_id = c.connection_id and owner_id = any (ids);
  insert into reports_facts.charges select f.* from unnest(ids) as id, reports_base.charges_of(c, id) f;
  insert into reports_facts.rent_lines select f.* from unnest(ids) as id, reports_base.rent_lines_of(c, id) f;
  insert into reports_facts.restarts select f.* from unnest(ids) as id, reports_base.possible_restarts(c, id) f
    on conflict do nothing;
  insert into reports_facts.mrr_steps select f.* from unnest(ids) as id, reports_base.mrr_steps_of(c, id) f;
  insert into reports_facts.moves select f.* from unnest(ids) as id, reports_base.moves_of(c, id) f;
  insert into reports_facts.stays select f.* from unnest(ids) as id, reports_base.stays_of(c, id) f;
  insert into reports_facts.rental_periods select f.* from unnest(ids) as id, reports_base.rental_periods_of(c, id) f;
  insert into reports_facts.occupancy_steps select f.* from unnest(ids) as id, reports_base.occupancy_steps_of(c, id) f;
  insert into reports_facts.debts select f.* from unnest(ids) as id, reports_base.debts_of(c, id) f;
  insert into reports_facts.balance_steps select f.* from unnest(ids) as id, reports_base.leavers_deposits_of(c, id) f;
  insert into reports_facts.balance_steps select f.* from unnest(ids) as id, reports_base.ledger_steps_of(c, id) f;
end $$;

create or replace procedure reports_base.derive_facts(
  c reports_facts.connections, unit_ids text[], subscription_ids text[], rental_ids text[], invoice_ids text[]
) language plpgsql as $$
declare
  owners text[];
  more_owners text[];
  more_invoice_ids text[];
  billed text[];
  sites text[];
begin
  -- A rental and its subscriptions lend each other their dates, so they are derived together.
  rental_ids := reports_base.distinct_ids(rental_ids || array(
    select rental_id from reports_facts.subscriptions
    where connection_id = c.connection_id and subscription_id = any (subscription_ids)));
  subscription_ids := reports_base.distinct_ids(subscription_ids || array(
    select subscription_id from reports_facts.subscriptions
    where connection_id = c.connection_id and rental_id = any (rental_ids)));
  if cardinality(subscription_ids) + cardinality(rental_ids) > 0 then
    owners := reports_base.owners_of_subscriptions(c, subscription_ids);
    call reports_base.derive_subscriptions(c, subscription_ids, more_invoice_ids);
    rental_ids := reports_base.distinct_ids(rental_ids || array(
      select rental_id from reports_facts.subscriptions
      where connection_id = c.connection_id and subscription_id = any (subscription_ids)));
    call reports_base.derive_rentals(c, rental_ids, more_owners);
    owners := owners || more_owners;
    invoice_ids := reports_base.distinct_ids(invoice_ids || more_invoice_ids);
    unit_ids := reports_base.distinct_ids(unit_ids
      || array(select unit_id from unnest(rental_ids) as id, reports_base.units_of(c, id))
      || array(select unit_id from reports_facts.units
        where connection_id = c.connection_id and rental_id = any (rental_ids)));
  end if;
  if cardinality(unit_ids) > 0 then call reports_base.derive_units(c, unit_ids); end if;

  if cardinality(invoice_ids) > 0 then
    call reports_base.derive_invoices(c, invoice_ids, more_owners, billed);
    owners := owners || more_owners;
    subscription_ids := reports_base.distinct_ids(subscription_ids || billed);
  end if;
  if cardinality(subscription_ids) > 0 then
    call reports_base.derive_taxes(c, subscription_ids, sites);
    if cardinality(sites) > 0 then
      -- Their list prices, and the rents with no invoice of their own, follow the site's ratio.
      subscription_ids := subscription_ids || array(
        select subscription_id from reports_facts.subscriptions
        where connection_id = c.connection_id and site_id = any (sites));
    end if;
    -- A free month's discount is made net with a ratio that may only now be known.
    invoice_ids := array(
      select invoice_id from reports_facts.invoices
      where connection_id = c.connection_id and borrows_tax_ratio and site_id = any (sites)
      union
      select invoice_id from reports_facts.invoices
      where connection_id = c.connection_id and subscription_id = any (subscription_ids) and borrows_tax_ratio is true);
    if cardinality(invoice_ids) > 0 then call reports_base.derive_invoices(c, invoice_ids, more_owners, billed); end if;
  end if;

  owners := reports_base.distinct_ids(owners || reports_base.owners_of_subscriptions(c, subscription_ids));
  if cardinality(owners) > 0 then call reports_base.derive_owners(c, owners); end if;
end $$;
