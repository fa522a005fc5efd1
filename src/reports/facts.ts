// Keeps reports_facts up to date. Triggers mark what has changed, and views/3-facts derives it.
import { setTimeout as sleep } from 'node:timers/promises'
import type { PendingQuery, Row } from 'postgres'
import { WHOLE_MIRROR } from '../db/bounds.ts'
import { type Database, onlyRow, type Queryable, type Sql } from '../db/client.ts'

const PAUSE_MS = 1000
/** Two, so that one connection's long rebuild holds up no other, and the mirror's writers keep their share of the pool. */
const AT_ONCE = 2
/** A flood of changes is mirrored first, for at most `seconds`. The window is longer than one large write takes. */
const FLOOD = { marks: 1000, windowSeconds: 2, seconds: 30 }

interface Backlog {
  connection: string
  isRebuild: boolean
  isFlooded: boolean
}

/** Each connection `c` whose facts are stale, and `since` when. */
function staleConnections(sql: Queryable): PendingQuery<Row[]> {
  return sql`unitmirror.connections c,
    lateral (select since from reports_facts.stale where connection_id = c.id order by since limit 1) as oldest
    where c.removed_at is null`
}

/** The longest waiting come first. */
function readBacklogs(sql: Sql): Promise<Backlog[]> {
  return sql<Backlog[]>`
    select c.id as connection, not isfinite(since) as "isRebuild",
      since > now() - make_interval(secs => ${FLOOD.seconds}) and exists (
        select from reports_facts.stale where connection_id = c.id
          and since > now() - make_interval(secs => ${FLOOD.windowSeconds})
        order by since offset ${FLOOD.marks}) as "isFlooded"
    from ${staleConnections(sql)} order by since`
}

/** False if another process is doing it. */
async function refresh(sql: Sql, connection: string): Promise<boolean> {
  const patient = sql.within({ slowStatement: WHOLE_MIRROR.statement })
  return onlyRow(await patient<{ done: boolean }[]>`select reports_base.refresh_facts(${connection}) as done`).done
}

/** Returns once the facts hold every change that was stored before the call. One connection's failure stops no other. */
export async function catchUp(sql: Sql, signal: AbortSignal, only?: string): Promise<void> {
  const failures: unknown[] = []
  for (const { connection } of await readBacklogs(sql)) {
    if (connection !== (only ?? connection)) continue
    try {
      while (!(await refresh(sql, connection))) await sleep(PAUSE_MS / 10, undefined, { signal })
    } catch (error) {
      failures.push(error)
    }
  }
  if (failures.length > 0) throw failures[0]
}

/** After an upgrade or a change of time zone, the reports are empty until this is done. */
export async function rebuildWhereDue(sql: Sql, onStart: (connection: string) => void): Promise<void> {
  for (const { connection, isRebuild } of await readBacklogs(sql)) {
    if (!isRebuild) continue
    onStart(connection)
    await refresh(sql, connection)
  }
}

/** Returns the function that ends it. A refresh that is cut off is rolled back, and its marks stay. */
export function keepFactsFresh({ sql, lookout }: Database, onFailure: (error: unknown) => void): () => void {
  const underWay = new Set<string>()
  const restsUntil = new Map<string, number>()
  let ended = false

  function launch(connection: string): void {
    underWay.add(connection)
    void refresh(sql, connection)
      .catch((error: unknown) => {
        if (!ended) onFailure(error)
        // Or else the same two failures would take every turn.
        restsUntil.set(connection, performance.now() + 3 * PAUSE_MS)
      })
      .finally(() => underWay.delete(connection))
  }

  const endWatch = lookout.watch({
    question: (on) => on`select c.id from ${staleConnections(on)} limit 1`,
    async onAnswer() {
      for (const { connection, isFlooded } of await readBacklogs(sql)) {
        if (isFlooded || underWay.has(connection) || (restsUntil.get(connection) ?? 0) > performance.now()) continue
        while (underWay.size >= AT_ONCE) await sleep(10)
        if (!ended) launch(connection)
      }
    },
    onFailure,
  })
  return () => {
    ended = true
    endWatch()
  }
}
