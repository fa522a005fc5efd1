// What a figures-only login can read besides its reports, by rights that are not ours to take back.
import { OUR_SCHEMAS } from '../db/blockers.ts'
import type { Queryable } from '../db/client.ts'

interface Reachable {
  name: string
  /** It is in one of our schemas, and not in one of the user's. */
  ours: boolean
}

/** Counts grants to PUBLIC and to every role that the login could become. What an extension brings is no customer's. */
export function findOtherReach(sql: Queryable, reader: string): Promise<Reachable[]> {
  return sql<Reachable[]>`
    with objects as (
      select 'pg_class'::regclass as catalogue, oid, relnamespace as namespace, relname as name from pg_class
      where relkind in ('r', 'p', 'v', 'm', 'f')
        and not (relnamespace = 'reports'::regnamespace and relname = any(reports_base.figure_views()))
      union all
      -- Any other function reads with the rights of whoever calls it.
      select 'pg_proc'::regclass, oid, pronamespace, proname from pg_proc
      where prosecdef and prorettype not in ('trigger'::regtype, 'event_trigger'::regtype)
    )
    select distinct nspname || '.' || name as name, nspname = any(${OUR_SCHEMAS}::text[]) as ours
    from objects join pg_namespace on pg_namespace.oid = namespace
    join pg_roles as held on pg_has_role(${reader}::name, held.oid, 'member')
    where nspname !~ '^(pg_|information_schema$)' and has_schema_privilege(held.oid, namespace, 'usage')
      and case catalogue when 'pg_class'::regclass then has_any_column_privilege(held.oid, objects.oid, 'select')
        else has_function_privilege(held.oid, objects.oid, 'execute') end
      and not exists (select from pg_depend where (classid, objid, deptype) = (catalogue, objects.oid, 'e'))
    order by 1`
}
