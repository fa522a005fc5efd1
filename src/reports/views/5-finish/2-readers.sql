-- Run for each reader whenever these definitions change, as they do with every new table, view or schema.
create or replace procedure reports_base.grant_reading(reader text) language plpgsql as $$
declare
  open_schemas name[] := array['stora', 'storedge', 'sources', 'reports', 'reports_base', 'reports_facts'];
  target text;
begin
  for target in
    select format('usage on schema %I', nspname) from pg_namespace
    where nspname = any(open_schemas || 'unitmirror'::name)
    union all
    select format('select on %I.%I', n.nspname, c.relname)
    from pg_class c join pg_namespace n on n.oid = c.relnamespace
    where (n.nspname = any(open_schemas) or c.oid = 'unitmirror.history'::regclass)
      and c.relkind in ('r', 'p', 'v', 'm') and pg_has_role(c.relowner, 'usage')
    union all
    select format('execute on function %s', p.oid::regprocedure)
    from pg_proc p join pg_namespace n on n.oid = p.pronamespace
    where n.nspname in ('reports', 'reports_base') and p.prokind = 'f' and pg_has_role(p.proowner, 'usage')
  loop
    execute format('grant %s to %I', target, reader);
  end loop;
end $$;
revoke all on procedure reports_base.grant_reading from public;

do $$
declare
  reader text;
begin
  for reader in
    select distinct r.rolname
    from pg_namespace n, aclexplode(n.nspacl) as acl join pg_roles r on r.oid = acl.grantee
    where n.nspname = 'reports' and shobj_description(r.oid, 'pg_authid') like 'unitmirror reader of %'
  loop
    call reports_base.grant_reading(reader);
  end loop;
end $$;
