import { type Bounds, WORK } from './bounds.ts'
import { type Queryable, TURN_LOCK } from './client.ts'
import { APPLICATION_NAME } from './driver.ts'

interface Holder {
  /** Null for a prepared transaction. */
  pid: number | null
  role: string | null
  application: string | null
  ours: boolean
  unconfirmed: boolean
  tables: string[] | null
}

/** Those that our migrations keep; pg-boss keeps its own. */
export const OUR_SCHEMAS = ['unitmirror', 'stora', 'storedge', 'sources', 'reports', 'reports_base', 'reports_facts']
const MOST_NAMED = 3
/** Past this, whoever sent the commit has given up on it. */
const UNCONFIRMED_SECONDS = 30

export const NO_STANDBY =
  'Commits are waiting for a synchronous standby that does not answer, so nothing can be stored. Bring it back, or change synchronous_standby_names.'

/**
 * Ends our own sessions whose process has stopped, as after Ctrl-Z, and returns whether there were any. Postgres does
 * this itself between statements, but has no timeout for a client that stops in the middle of one. Nor has it one for a
 * commit that waits for a standby, and those would pile up until no connection was left.
 */
export async function endAbandonedSessions(sql: Queryable): Promise<boolean> {
  const ended = await sql`
    select pg_terminate_backend(pid) from pg_stat_activity as activity
    where datname = current_database() and usename = current_user and state_change < now() - make_interval(secs => case
        when wait_event_type = 'Client' then ${WORK.idle}::int when wait_event = 'SyncRep' then ${UNCONFIRMED_SECONDS}::int end)
      and (application_name = ${APPLICATION_NAME} and backend_xid is not null or exists (
        select from pg_locks where pid = activity.pid and locktype = 'advisory' and granted
          and classid = ${sql.unsafe(TURN_LOCK)}::oid))`
  return ended.length > 0
}

function describeHolder({ pid, role, application, tables }: Holder): string {
  const who = [role && `role ${role}`, application && `application "${application}"`].filter(Boolean).join(', ')
  const shown = tables?.slice(0, MOST_NAMED).join(', ')
  return `${pid === null ? 'a prepared transaction' : `process ${pid}`}${who && ` (${who})`}${shown ? ` on ${shown}` : ''}`
}

/**
 * Postgres no longer says who blocked a statement that has given up, so this names the transactions that were open
 * before it began and hold locks on our tables.
 */
export async function describeBlockers(sql: Queryable, { lock, changesSchema = false }: Bounds): Promise<string> {
  const holders = await sql<Holder[]>`
    select held.pid, usename as role, application_name as application, application_name = ${APPLICATION_NAME} as ours,
      wait_event = 'SyncRep' as unconfirmed,
      array_agg(distinct nspname || '.' || relname) filter (where relname is not null) as tables
    from pg_locks as held
    left join pg_stat_activity as activity on activity.pid = held.pid
    left join (pg_class join pg_namespace on pg_namespace.oid = relnamespace) on pg_class.oid = held.relation
    where held.granted and held.database = (select oid from pg_database where datname = current_database())
      and (locktype = 'advisory' and application_name = ${APPLICATION_NAME}
        or nspname = any(${[...OUR_SCHEMAS, 'unitmirror_jobs']}::text[]) and relkind in ('r', 'p', 'v') and (${changesSchema} or mode <> 'AccessShareLock'))
      and coalesce(xact_start < now() - make_interval(secs => ${lock / 2}), true)
    group by held.pid, usename, application_name, xact_start, wait_event
    order by ours, xact_start nulls first`
  const [first] = holders
  if (!first)
    return 'A lock in the database is held by another transaction. Try again; if this lasts, look in pg_locks.'
  if (holders.some((holder) => holder.unconfirmed)) return NO_STANDBY
  const named = holders.filter(({ ours }) => ours === first.ours).slice(0, MOST_NAMED)
  const remedy = first.ours
    ? 'That is another unitmirror process, so let it finish.'
    : `Commit or roll back there, or run \`select pg_terminate_backend(${first.pid})\`.`
  return `An open transaction holds a lock that unitmirror needs: ${named.map(describeHolder).join('; ')}. ${remedy}`
}
