import type { Transaction } from '../db/client.ts'
import type { Resource } from '../sources/resource.ts'
import { groupBy } from '../support/collections.ts'
import type { Change } from './changes.ts'
import { storedContent } from './content.ts'
import { delayBetween, epochMs, execute, ownRows, tableOf, timestampAt, VALID_FROM } from './statements.ts'
import { type Moment, withEvent, withTieBroken } from './timeline.ts'

export interface PastVersion extends Moment {
  id: string
  toMs: number
}

interface StoredMoment {
  id: string
  /** Null for the row itself. */
  sequence: string | null
  from_ms: number
  vendor_ms: number | null
  deleted: boolean
  json: string
}

const INSERT = `
  insert into unitmirror.past_versions (connection_id, resource, id, valid_from, valid_to, deleted, vendor_ms, raw)
  select $1, $2, id, ${timestampAt('"fromMs"')}, ${timestampAt('"toMs"')}, deleted, "vendorMs", raw::jsonb
  from rows from (
    json_to_recordset($3::text::json) as (id text, "fromMs" float8, "toMs" float8, deleted boolean, "vendorMs" float8),
    string_to_table($4, E'\\n')
  ) as given (id, "fromMs", "toMs", deleted, "vendorMs", raw)`

export async function storePastVersions(
  tx: Transaction,
  connectionId: string,
  resource: Resource,
  versions: PastVersion[],
): Promise<void> {
  if (versions.length === 0) return
  const facts = JSON.stringify(versions.map(({ content: _, ...rest }) => rest))
  await execute(tx, INSERT, [
    connectionId,
    resource.name,
    facts,
    versions.map(({ content }) => content.json).join('\n'),
  ])
}

function loadTimelines(
  tx: Transaction,
  connectionId: string,
  resource: Resource,
  ids: string[],
): Promise<StoredMoment[]> {
  const text = `
    select id, sequence, ${epochMs('valid_from')} as from_ms, vendor_ms, deleted, raw::text as json
    from unitmirror.past_versions where connection_id = $1 and resource = $2 and id = any($3::text[])
    union all
    select id, null, ${epochMs(VALID_FROM)}, null, deleted_at is not null, raw::text
    from ${tableOf(resource)} t where ${ownRows(resource)} and id = any($3::text[])
    order by from_ms, sequence`
  return execute<StoredMoment>(tx, text, [connectionId, resource.name, ids])
}

/** What to replace in one record's history: everything from the version before the first that changes. */
function revise(
  { resource, state, lateEvents, brokeTie }: Change,
  stored: StoredMoment[],
): { removed: string[]; added: PastVersion[]; row: { id: string; from_ms: number } }[] {
  if (stored.at(-1)?.sequence !== null) return []
  const old = stored.map(({ sequence, from_ms, vendor_ms, deleted, json }): Moment => {
    const vendorMs = sequence === null ? (state.since_ms ?? state.vendor_ms) : vendor_ms
    return { fromMs: from_ms, vendorMs, deleted, content: storedContent(resource, json) }
  })
  const revised = lateEvents.reduce(withEvent, brokeTie ? withTieBroken(old, state.events?.vendorMs ?? null) : old)
  const changedAt = revised.findIndex((moment, index) => moment !== old[index])
  if (changedAt < 0) return []
  const start = Math.max(0, changedAt - 1)
  const tail = revised.slice(start)
  const { id } = state
  const added = tail.slice(0, -1).map((moment, index) => ({ ...moment, id, toMs: tail[index + 1]?.fromMs ?? 0 }))
  const removed = stored.slice(start).flatMap(({ sequence }) => sequence ?? [])
  return [{ removed, added, row: { id, from_ms: tail.at(-1)?.fromMs ?? 0 } }]
}

/** Gives events that came out of order their place. Its first statement must be sent behind those that store the rows. */
export async function reviseHistory(
  tx: Transaction,
  connectionId: string,
  resource: Resource,
  changes: Change[],
): Promise<void> {
  const affected = changes.filter((change) => change.lateEvents.length > 0 || change.brokeTie)
  if (affected.length === 0) return
  const stored = await loadTimelines(
    tx,
    connectionId,
    resource,
    affected.map(({ state }) => state.id),
  )
  const timelines = groupBy(stored, (moment) => moment.id)
  const revisions = affected.flatMap((change) => revise(change, timelines.get(change.state.id) ?? []))
  if (revisions.length === 0) return
  const redate = `
    update ${tableOf(resource)} t set sync_delay = ${delayBetween(timestampAt('given.from_ms'), 't.synced_at')}
    from json_to_recordset($2::text::json) as given (id text, from_ms float8)
    where ${ownRows(resource)} and t.id = given.id and ${VALID_FROM} <> ${timestampAt('given.from_ms')}`
  await Promise.all([
    execute(tx, 'delete from unitmirror.past_versions where sequence = any($1::text[]::bigint[])', [
      revisions.flatMap(({ removed }) => removed),
    ]),
    storePastVersions(
      tx,
      connectionId,
      resource,
      revisions.flatMap(({ added }) => added),
    ),
    execute(tx, redate, [connectionId, JSON.stringify(revisions.map(({ row }) => row))]),
  ])
}
