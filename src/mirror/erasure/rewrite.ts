import { type Queryable, quoteName } from '../../db/client.ts'
import { childSlots, recordSlots, type Slot } from '../../sources/layout.ts'
import type { JsonObject } from '../../support/json.ts'
import { contentOf } from '../content.ts'
import { type Cells, rowOf } from '../rows.ts'
import { execute, ownRows, tableOf } from '../statements.ts'
import { erased } from './erased.ts'
import type { Forgotten } from './ownership.ts'
import type { Register } from './register.ts'
import type { Stored, StoredRow } from './search.ts'
import { withoutUnreadable } from './unreadable.ts'

export interface Erasure {
  rows: number
  versions: number
  events: number
}

/** An error's words can quote any part of what it was about, in any form, so they go whole. */
const ERASED_REASON = "The reason was erased with a person's details."
const ERASED_EVENT_REASON = `${ERASED_REASON} Replay the event to see it without them.`

/** Leaves the other cells alone: some, such as the currency, come from settings that are not at hand here. */
async function updateChangedCells(
  sql: Queryable,
  target: { table: string; where: string; key: Cells },
  slots: Slot[],
  before: Cells,
  after: Cells,
): Promise<void> {
  const values = [...target.key]
  const changes = slots.flatMap(({ name, type }, index) =>
    before[index] === after[index] ? [] : `${quoteName(name)} = $${values.push(after[index] ?? null)}::text::${type}`,
  )
  if (changes.length > 0)
    await execute(sql, `update ${target.table} t set ${changes.join(', ')} where ${target.where}`, values)
}

async function rewriteRow(sql: Queryable, connectionId: string, stored: StoredRow, raw: JsonObject): Promise<void> {
  const { resource, id } = stored
  const place = { id, scope: '', parent_id: null }
  const content = contentOf(resource, raw)
  const before = rowOf(resource, place, contentOf(resource, stored.json))
  const after = rowOf(resource, place, content)
  await updateChangedCells(
    sql,
    { table: tableOf(resource), where: `${ownRows(resource)} and id = $2`, key: [connectionId, id] },
    [...recordSlots(resource), { name: 'raw', type: 'jsonb', comment: '' }],
    [...before.cells, before.json],
    [...after.cells, after.json],
  )
  for (const [list, child] of resource.children.entries()) {
    const table = `${resource.schema}.${child.table}`
    const where = `connection_id = $1 and ${child.parentColumn} = $2 and position = $3::text::integer`
    for (const [index, cells] of (after.children[list] ?? []).entries()) {
      const target = { table, where, key: [connectionId, id, String(index + 1)] }
      await updateChangedCells(sql, target, childSlots(child), before.children[list]?.[index] ?? [], cells)
    }
  }
  // Or else the next read would take the erased record for a new version.
  await sql`update unitmirror.record_states set hash = ${content.hash}
    where id = ${id} and resource = ${resource.name} and connection_id = ${connectionId}`
}

export async function eraseRefusals(sql: Queryable, { connectionId }: Register, ids: string[]): Promise<void> {
  await sql`update unitmirror.record_states set refused = ${ERASED_REASON}
    where id = any(${ids}::text[]) and connection_id = ${connectionId} and refused is not null`
}

export async function eraseEventReasons(sql: Queryable, { connectionId }: Register, ids: string[]): Promise<void> {
  await sql`update unitmirror.events set error = ${ERASED_EVENT_REASON}
    where connection_id = ${connectionId} and id = any(${ids}::text[]) and error is not null`
}

/** In place: making a new version would leave the details in the history. Counts what held any. */
export async function rewrite(
  sql: Queryable,
  register: Register,
  found: Iterable<Stored>,
  forgotten: Forgotten,
): Promise<Erasure> {
  const { connectionId, rules } = register
  const counts: Erasure = { rows: 0, versions: 0, events: 0 }
  for (const stored of found) {
    const readable = stored.kind === 'event' ? withoutUnreadable(stored.json, register, forgotten) : stored.json
    const json = erased(readable, rules, forgotten)
    if (json === stored.json) continue
    counts[`${stored.kind}s`] += 1
    if (stored.kind === 'row') await rewriteRow(sql, connectionId, stored, json as JsonObject)
    else if (stored.kind === 'version')
      await sql`update unitmirror.past_versions set raw = ${JSON.stringify(json)}::text::jsonb
        where sequence = ${stored.id}`
    else
      await sql`update unitmirror.events set body = ${Buffer.from(JSON.stringify(json))},
          error = case when error is not null then ${ERASED_EVENT_REASON} end
        where connection_id = ${connectionId} and id = ${stored.id}`
  }
  return counts
}
