import { databaseNow } from '../../db/client.ts'
import { ofList } from '../../mirror/list-key.ts'
import { abandon } from '../../mirror/pending.ts'
import { eachList, type List, openList, resourceNamed, saveHealth, savePosition } from '../lists.ts'
import type { Session } from '../session.ts'

const SKIPPED = "It is left out on purpose by the connection's SKIP setting, so its rows are not kept up to date."
const RETIRED = 'No longer part of this connection; its rows are not kept up to date.'

/** Whatever happened meanwhile is unknown, so the list is read whole and its deletions are looked for. */
const START_AGAIN = { cursor: null, walk: null, checkpoint: null, sweep_due: true }

/** The list counts as never read from now on, so that no figure rests on its ageing rows. */
async function leaveOut({ sql }: Session, list: Pick<List, 'key'>, reason: string): Promise<void> {
  await abandon(sql, list.key, await databaseNow(sql))
  await sql`update unitmirror.lists
    set left_out = true, skipped = ${reason}, due = false, sweep_due = false, problem = null, last_success_at = null,
      first_success_at = coalesce(first_success_at, case when last_success_at is not null then timestamptz 'epoch' end),
      walk = null, swept_from_ms = null, held_deletions = 0, shortfall = 0, absences = null
    where ${ofList(sql, list.key)}`
}

/** `status` runs without the settings, so each run writes down which lists they leave out. */
export async function leaveOutSkipped(session: Session): Promise<void> {
  for (const resource of session.connection.leftOut ?? []) {
    for (const scope of await session.api.scopes(resource)) {
      const list = await openList(session, resource, scope)
      if (list.health.skipped !== SKIPPED) await leaveOut(session, list, SKIPPED)
    }
  }
}

/** A facility that was taken out of the settings is no longer kept up to date, and `status` should say so. */
export async function retireOthers(session: Session, lists: List[]): Promise<void> {
  const { sql, connection } = session
  const others = await sql<List['key'][]>`
    select connection_id as "connectionId", resource, scope from unitmirror.lists
    where connection_id = ${connection.id} and not left_out and (resource, scope) not in (
      select * from unnest(${lists.map((l) => l.key.resource)}::text[], ${lists.map((l) => l.scope)}::text[]))`
  for (const key of others) await leaveOut(session, { key }, RETIRED)
}

async function takeBack(session: Session, list: List): Promise<void> {
  const { sql } = session
  // Only its parent's sweep makes every part of a nested list due.
  const parent = resourceNamed(session, list.resource.parent?.resource)
  if (parent) await savePosition(sql, await openList(session, parent, list.scope), START_AGAIN)
  await savePosition(sql, list, START_AGAIN)
  await saveHealth(sql, list, { left_out: false, skipped: null, due: true })
}

/** The lists that the settings now ask for, including any that were left out before. */
export async function* wantedLists(session: Session): AsyncGenerator<List> {
  for await (const list of eachList(session)) {
    if (list.health.left_out) await takeBack(session, list)
    yield list
  }
}
