-- A role's comment says what kind of reader it is. The two begin differently, so that a release which knows only the
-- first kind never takes a figures-only login for one.

-- A report goes on this list only if no row of it is about one customer, rental or record. Any other stays closed.
create or replace function reports_base.figure_views() returns name[] language sql immutable
return array['cohorts', 'daily_summary', 'month_end_close', 'moves_by_month', 'mrr', 'mrr_movements', 'occupancy',
  'occupancy_by_month', 'occupancy_by_unit_type', 'occupancy_daily', 'protection', 'realised_rent',
  'revenue_by_month']::name[];

-- Takes back what was granted to a role in those schemas whose names match, as far as we own it.
create or replace procedure reports_base.revoke_reading(reader text, schema_pattern text) language plpgsql as $$
declare
  target text;
begin
  for target in
    select distinct name from (
      select format('table %s', oid::regclass), relnamespace, relowner, relacl from pg_class
      union all
      select format('table %s', c.oid::regclass), relnamespace, relowner, attacl
      from pg_attribute join pg_class c on c.oid = attrelid where attacl is not null
      union all
      select format('routine %s', oid::regprocedure), pronamespace, proowner, proacl from pg_proc
      where proacl is not null
      union all
      select format('schema %I', nspname), oid, nspowner, nspacl from pg_namespace
    ) as objects (name, namespace, owner, rights), aclexplode(rights) as acl
    where acl.grantee = quote_ident(reader)::regrole and namespace::regnamespace::text ~ schema_pattern
      and pg_has_role(owner, 'usage') and has_schema_privilege(namespace, 'usage')
  loop
    execute format('revoke all on %s from %I cascade', target, reader);
  end loop;
end $$;

-- Run for each reader whenever these definitions change, as they do with every new table, view or schema.
create or replace procedure reports_base.grant_reading(reader text) language plpgsql as $$
declare
  sees_people boolean := coalesce(
    shobj_description(quote_ident(reader)::regrole, 'pg_authid') not like 'unitmirror figures-only reader of %', true);
  open_schemas name[] := array['stora', 'storedge', 'sources', 'reports', 'reports_base', 'reports_facts'];
  target text;
begin
  if not sees_people then
    call reports_base.revoke_reading(reader,
      '^(stora|storedge|sources|reports|reports_(base|base_0_1|facts)|unitmirror|unitmirror_jobs)$');
  end if;
  for target in
    select format('usage on schema %I', nspname) from pg_namespace
    where nspname = 'reports' or sees_people and nspname = any(open_schemas || 'unitmirror'::name)
    union all
    select format('select on %I.%I', n.nspname, c.relname)
    from pg_class c join pg_namespace n on n.oid = c.relnamespace
    where c.relkind in ('r', 'p', 'v', 'm') and pg_has_role(c.relowner, 'usage')
      and case when sees_people then n.nspname = any(open_schemas) or c.oid = 'unitmirror.history'::regclass
        else n.nspname = 'reports' and c.relname = any(reports_base.figure_views()) end
    union all
    -- The views call those in reports_base. A login with no use of that schema cannot call them itself.
    select format('execute on function %s', p.oid::regprocedure)
    from pg_proc p join pg_namespace n on n.oid = p.pronamespace
    where (n.nspname = 'reports_base' or sees_people and n.nspname = 'reports')
      and p.prokind = 'f' and pg_has_role(p.proowner, 'usage')
  loop
    execute format('grant %s to %I', target, reader);
  end loop;
end $$;
revoke all on procedure reports_base.grant_reading, reports_base.revoke_reading from public;

do $$
declare
  reader text;
begin
  for reader in
    select distinct r.rolname
    from pg_namespace n, aclexplode(n.nspacl) as acl join pg_roles r on r.oid = acl.grantee
    where n.nspname = 'reports' and shobj_description(r.oid, 'pg_authid') ~ '^unitmirror (figures-only )?reader of '
  loop
    call reports_base.grant_reading(reader);
  end loop;
end $$;
