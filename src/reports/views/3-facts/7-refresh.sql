-- One transaction brings a connection's facts up to date, so the reports never show half of a change.

create or replace function reports_base.facts_lock() returns integer language sql immutable
return hashtext('unitmirror facts');

create or replace procedure reports_base.clear_facts(connection text) language plpgsql as $$
declare
  target regclass;
begin
  perform pg_advisory_xact_lock(reports_base.facts_lock(), hashtext(connection));
  for target in select oid from pg_class
    where relnamespace = 'reports_facts'::regnamespace and relkind = 'r' and relname <> 'stale'
  loop
    execute format('delete from %s where connection_id = $1', target) using connection;
  end loop;
end $$;

-- Autovacuum would take a minute. A lookup that is planned for an empty table may scan all of it, for each record.
create or replace procedure reports_base.analyze_if_grown(target regclass) language plpgsql as $$
begin
  if exists (select from pg_class where oid = target and (pg_relation_size(oid) > 8192 * (2 * relpages::bigint + 10)
    or pg_stat_get_xact_tuples_inserted(oid) > reltuples / 20 + 500))
  then
    execute format('analyze (skip_locked) %s', target);
  end if;
end $$;

-- A record begins at its earliest version, so only the changed ones can move that.
create or replace function reports_base.connection_inputs(stored reports_facts.connections, resources text[],
  ids text[])
returns reports_facts.connections language plpgsql stable as $$
declare
  c reports_facts.connections := stored;
  watched record;
  earliest timestamptz;
begin
  for watched in select * from reports_base.watched_tables
    where source = c.source and dates is not null and resource = any (resources)
  loop
    execute format(
      'select min(least(t.synced_at - t.sync_delay, (select min(valid_from) from unitmirror.past_versions p
         where (p.connection_id, p.resource, p.id) = ($1, $2, t.id))))
       from %I.%I t where t.connection_id = $1
         and t.id = any (array(select id from unnest($3, $4) as u (resource, id) where resource = $2))',
      watched.source, watched.resource)
    into earliest using c.connection_id, watched.resource, resources, ids;
    if watched.dates = 'prices' then c.prices_begin := least(c.prices_begin, earliest);
    else c.invoices_begin := least(c.invoices_begin, earliest); end if;
  end loop;
  select * into c.protection_codes, c.product_codes, c.unit_types_digest
  from reports_base.catalogue_of(c.connection_id);
  return c;
end $$;

-- Every step looks up one record's rows by an index. The settings hold the planner to that, whatever the statistics.
create or replace function reports_base.refresh_facts(connection text) returns boolean language plpgsql
set timezone = 'UTC' set jit = off set plan_cache_mode = force_generic_plan set enable_seqscan = off
set enable_bitmapscan = off set enable_memoize = off set max_parallel_workers_per_gather = 0 set work_mem = '32MB' as $$
declare
  before reports_facts.connections;
  c reports_facts.connections;
  resources text[];
  ids text[];
  unit_ids text[];
  subscription_ids text[];
  rental_ids text[];
  invoice_ids text[];
  codes text[];
  mirrored regclass;
begin
  if not pg_try_advisory_xact_lock(reports_base.facts_lock(), hashtext(connection)) then return false; end if;
  -- Marks are taken before anything is read, so a change that commits meanwhile leaves its own for the next time.
  with taken as (delete from reports_facts.stale where connection_id = connection returning resource, id)
  select array_agg(resource), array_agg(id) into resources, ids from (select distinct * from taken) as marks;
  if resources is null then return true; end if;

  select * into before from reports_facts.connections where connection_id = connection;
  c := before;
  select id, source, time_zone into c.connection_id, c.source, c.time_zone from unitmirror.connections
  where id = connection;
  if not found then
    call reports_base.clear_facts(connection);
    return true;
  end if;
  for mirrored in select oid from pg_class where relnamespace = to_regnamespace(c.source) and relkind = 'r' loop
    call reports_base.analyze_if_grown(mirrored);
  end loop;
  c := reports_base.connection_inputs(c, resources, ids);
  if '*' = any (resources) or (c.source, c.time_zone) is distinct from (before.source, before.time_zone)
    or c.invoices_begin < before.invoices_begin or c.prices_begin < before.prices_begin
  then
    call reports_base.clear_facts(connection);
    select array_agg(h.resource), array_agg(h.id) into resources, ids from unitmirror.history h
    where h.connection_id = connection and h.valid_to is null
      and h.resource = any (array(select resource from reports_base.watched_tables));
    select null, null into c.invoices_begin, c.prices_begin;
    c := reports_base.connection_inputs(c, resources, ids);
    before := c;
  end if;
  delete from reports_facts.connections where connection_id = connection;
  insert into reports_facts.connections select c.*;

  select array_agg(id) filter (where kind = 'unit'), array_agg(id) filter (where kind = 'subscription'),
    array_agg(id) filter (where kind = 'rental'), array_agg(id) filter (where kind = 'invoice')
  into unit_ids, subscription_ids, rental_ids, invoice_ids
  from (
    select distinct a.* from unnest(resources, ids) as mark (resource, id),
      reports_base.affected(c, mark.resource, mark.id) a
    where a.id is not null
  ) as affected;
  if c.unit_types_digest is distinct from before.unit_types_digest then
    unit_ids := unit_ids || array(select unit_id from reports_facts.stock_steps where connection_id = connection);
    subscription_ids := subscription_ids
      || array(select subscription_id from reports_facts.prices where connection_id = connection);
    rental_ids := rental_ids || array(select rental_id from reports_facts.rentals where connection_id = connection);
  end if;
  codes := array(
    select code from unnest(c.protection_codes || c.product_codes || before.protection_codes
      || before.product_codes) as code
    where (code = any (c.protection_codes), code = any (c.product_codes))
      <> (code = any (before.protection_codes), code = any (before.product_codes)));
  if cardinality(codes) > 0 then
    invoice_ids := reports_base.distinct_ids(invoice_ids
      || array(select * from reports_base.invoices_with_codes(connection, codes)));
  end if;
  call reports_base.derive_facts(c, reports_base.distinct_ids(unit_ids), subscription_ids, rental_ids,
    coalesce(invoice_ids, '{}'));
  call reports_base.derive_search(c, resources, ids);
  return true;
end $$;
comment on function reports_base.refresh_facts is
  'Derives the facts of what has changed in one connection. False if another session is doing so.';

create or replace procedure reports_base.rebuild_facts() language plpgsql as $$
declare
  connection text;
begin
  for connection in select id from unitmirror.connections order by id loop
    perform pg_advisory_xact_lock(reports_base.facts_lock(), hashtext(connection));
    insert into reports_facts.stale values (connection, '*', '', '-infinity');
    perform reports_base.refresh_facts(connection);
  end loop;
end $$;
comment on procedure reports_base.rebuild_facts is 'Derives all of reports_facts from the mirror anew.';
