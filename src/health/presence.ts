import type { PendingQuery, Row } from 'postgres'
import type { Queryable } from '../db/client.ts'
import { onlyRow, type Sql } from '../db/client.ts'

export const BEAT_SECONDS = 10
/** A process that misses three beats is taken for dead. */
export const ALIVE_SECONDS = 3 * BEAT_SECONDS

export interface Process {
  id: string
  receives: boolean
  works: boolean
}

export interface Presence {
  worker_alive: boolean
  /** How long receivers have run with no worker alive. Null while no receiver runs. */
  alone_seconds: number | null
  /** How long the oldest running process has run. */
  up_seconds: number | null
}

export function runningProcesses(sql: Queryable): PendingQuery<Row[]> {
  return sql`select * from unitmirror.processes
    where not stopped and seen_at > now() - make_interval(secs => ${ALIVE_SECONDS})`
}

/**
 * Says that this process is alive, and returns how long receivers have been without a worker. That time is carried over
 * from every recent receiver, so a restart does not reset it, and it stands still while none runs.
 */
export async function beat(sql: Sql, { id, receives, works }: Process): Promise<number> {
  const rows = await sql<{ seconds: number }[]>`
    insert into unitmirror.processes (id, receives, works, alone_since)
    select ${id}, ${receives}, ${works}, now() - greatest(interval '0', max(
      least(now(), seen_at + make_interval(secs => ${1.5 * BEAT_SECONDS}))
        - greatest(alone_since, (select max(seen_at) from unitmirror.processes where works))))
    from unitmirror.processes where receives and seen_at > now() - interval '1 hour'
    on conflict (id) do update set seen_at = now(), alone_since = excluded.alone_since
    returning date_part('epoch', now() - alone_since) as seconds`
  return works ? 0 : onlyRow(rows).seconds
}

export async function leave(sql: Sql, { id }: Process): Promise<void> {
  await sql`update unitmirror.processes set stopped = true, seen_at = now() where id = ${id}`
}

export async function pruneProcesses(sql: Sql): Promise<void> {
  await sql`delete from unitmirror.processes where seen_at < now() - interval '1 day'`
}

export async function readPresence(sql: Sql): Promise<Presence> {
  return onlyRow(
    await sql<Presence[]>`
      select coalesce(bool_or(works), false) as worker_alive,
        date_part('epoch', now() - min(started_at)) as up_seconds,
        case when bool_or(receives) then date_part('epoch', now() - greatest(
          min(alone_since) filter (where receives), (select max(seen_at) from unitmirror.processes where works)))
        end as alone_seconds
      from (${runningProcesses(sql)}) as running`,
  )
}
