import type { PgBoss } from 'pg-boss'
import type { PendingQuery, Row } from 'postgres'
import { onlyRow, type Queryable, type Sql } from '../db/client.ts'
import { groupBy } from '../support/collections.ts'
import { enqueueApply } from '../sync/jobs/queues.ts'

export const EVENT_STATUSES = ['received', 'applied', 'ignored', 'failed'] as const

export interface EventSummary {
  connection_id: string
  id: string
  type: string
  received_at: Date
  status: string
  attempts: number
  error: string | null
}

export interface EventFilter {
  connection?: string
  ids?: string[]
  /** An event type, or its beginning followed by `*`. */
  type?: string
  status?: string
  since?: Date
  until?: Date
  /** Text to find in the body, such as a record's id. */
  search?: string
}

const REPLAY_BATCH = 200

function matching(sql: Queryable, filter: EventFilter): PendingQuery<Row[]> {
  const { connection, ids, type, status, since, until, search } = filter
  const none = sql``
  return sql`true
    ${connection ? sql`and connection_id = ${connection}` : none}
    ${ids?.length ? sql`and id = any(${ids}::text[])` : none}
    ${type ? (type.endsWith('*') ? sql`and starts_with(type, ${type.slice(0, -1)})` : sql`and type = ${type}`) : none}
    ${status ? sql`and status = ${status}` : none}
    ${since ? sql`and received_at >= ${since}` : none}
    ${until ? sql`and received_at < ${until}` : none}
    ${search ? sql`and position(${Buffer.from(search)}::bytea in body) > 0` : none}`
}

export async function listEvents(sql: Sql, filter: EventFilter, limit: number, offset = 0): Promise<EventSummary[]> {
  return await sql<EventSummary[]>`
    select connection_id, id, type, received_at, status, attempts, error from unitmirror.events
    where ${matching(sql, filter)} order by received_at desc limit ${limit} offset ${offset}`
}

/** Usually one; two connections can each have an event with this id. */
export async function findEvents(
  sql: Sql,
  id: string,
  connection?: string,
): Promise<(EventSummary & { body: Buffer })[]> {
  return await sql<(EventSummary & { body: Buffer })[]>`
    select connection_id, id, type, received_at, status, attempts, error, body from unitmirror.events
    where connection_id = any(array(select id from unitmirror.connections)) and ${matching(sql, { connection, ids: [id] })}`
}

export async function countEvents(sql: Sql, filter: EventFilter): Promise<number> {
  return onlyRow(
    await sql<{ n: number }[]>`select count(*)::int as n from unitmirror.events where ${matching(sql, filter)}`,
  ).n
}

/** Queues events to be applied again, and returns how many. The rule of trust keeps old ones from doing harm. */
export function replayEvents(sql: Sql, boss: PgBoss, filter: EventFilter): Promise<number> {
  return sql.begin(async (tx) => {
    const events = await tx<{ connection_id: string; id: string }[]>`
      with reset as (
        update unitmirror.events set status = 'received', error = null,
          replayed_at = case when status = 'received' then replayed_at else now() end
        where ${matching(tx, filter)}
        returning connection_id, id, received_at
      ) select connection_id, id from reset order by received_at`
    for (const [connection, own] of groupBy(events, (event) => event.connection_id)) {
      for (let start = 0; start < own.length; start += REPLAY_BATCH) {
        await enqueueApply(boss, tx, [{ connection, ids: own.slice(start, start + REPLAY_BATCH).map(({ id }) => id) }])
      }
    }
    return events.length
  })
}
