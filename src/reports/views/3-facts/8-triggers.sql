-- Triggers mark what has changed, so that no writer can forget to: not an older release, and not a person. Their
-- functions run as their owner, and are kept where readers get no rights.

create or replace function unitmirror.mark_records_stale() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
  insert into reports_facts.stale (connection_id, resource, id) select connection_id, tg_table_name, id from changed;
  return null;
end $$;

-- History changes on its own when a late event takes its place, or a version is taken back.
create or replace function unitmirror.mark_versions_stale() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
  insert into reports_facts.stale (connection_id, resource, id)
  select connection_id, resource, id from changed where resource in (select resource from reports_base.watched_tables);
  return null;
end $$;

create or replace function unitmirror.mark_connections_stale() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
  insert into reports_facts.stale select id, '*', '', '-infinity' from unitmirror.connections
  where tg_op = 'TRUNCATE' and tg_table_schema in (source, 'unitmirror') or id = to_jsonb(new) ->> 'id';
  return null;
end $$;

revoke all on function unitmirror.mark_records_stale, unitmirror.mark_versions_stale, unitmirror.mark_connections_stale
from public;

do $$
declare
  watched record;
  operation text;
begin
  for watched in
    select format('%I.%I', source, resource) as name, 'mark_records_stale' as marker from reports_base.watched_tables
    union all
    select 'unitmirror.past_versions', 'mark_versions_stale'
  loop
    foreach operation in array '{insert,update,delete}'::text[] loop
      execute format(
        'create or replace trigger mark_stale_on_%1$s after %1$s on %2$s referencing %3$s table as changed
         for each statement execute function unitmirror.%4$I()',
        operation, watched.name, case operation when 'delete' then 'old' else 'new' end, watched.marker);
    end loop;
    execute format('create or replace trigger mark_stale_on_truncate after truncate on %s
      for each statement execute function unitmirror.mark_connections_stale()', watched.name);
  end loop;
end $$;

create or replace trigger mark_stale_on_update after update of time_zone on unitmirror.connections
for each row when (old.time_zone <> new.time_zone) execute function unitmirror.mark_connections_stale();

create or replace function reports_base.analyze_after_insert() returns trigger language plpgsql as $$
begin
  call reports_base.analyze_if_grown(tg_relid);
  return null;
end $$;

do $$
declare
  target regclass;
begin
  for target in select oid from pg_class where relnamespace = 'reports_facts'::regnamespace and relkind = 'r' loop
    -- They have no keys, and a publication of all tables would otherwise refuse every delete.
    execute format('alter table %s replica identity full', target);
    continue when target = 'reports_facts.stale'::regclass;
    execute format('create or replace trigger analyze_if_grown after insert on %s
      for each statement execute function reports_base.analyze_after_insert()', target);
  end loop;
end $$;

-- These definitions may derive other facts than the last ones did.
insert into reports_facts.stale select id, '*', '', '-infinity' from unitmirror.connections;
