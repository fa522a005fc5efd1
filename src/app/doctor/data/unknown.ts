// What the vendor has sent that we do not know.

import { quoteName, type Sql } from '../../../db/client.ts'
import { execute, tableOf } from '../../../mirror/statements.ts'
import { NO_WORD } from '../../../sources/fields.ts'
import type { SourceKind } from '../../../sources/kind.ts'
import type { Column, Resource } from '../../../sources/resource.ts'
import { groupBy } from '../../../support/collections.ts'
import { number } from '../../../support/display.ts'
import { knownKeys } from '../fields.ts'
import { type Finding, observed } from '../finding.ts'
import { shown } from '../names.ts'

interface Named {
  name: string
  count: number
}

/** Opening every record of a large table would take minutes. */
const MAX_ROWS = 20_000
const MAX_NAMES = 20

/** Names that cannot be shown add up to one entry. */
function countsOf(names: Named[], prefix = ''): Record<string, number> {
  const groups = [...groupBy(names, ({ name }) => prefix + (name === NO_WORD ? name : shown(name)))]
  return Object.fromEntries(groups.map(([name, alike]) => [name, alike.reduce((sum, { count }) => sum + count, 0)]))
}

function listed(counts: Record<string, number>): string {
  const entries = Object.entries(counts).sort(([a, m], [b, n]) => n - m || a.localeCompare(b))
  const names = entries.slice(0, MAX_NAMES).map(([name, count]) => `${name} (${number(count)})`)
  return names.join(', ') + (entries.length > MAX_NAMES ? ` and ${entries.length - MAX_NAMES} more` : '')
}

function placesOf(resource: Resource): { place: string; rows: string; column: Column }[] {
  const live = `${tableOf(resource)} t where t.connection_id = $1 and t.deleted_at is null`
  return [
    ...resource.columns.map((column) => ({ place: resource.table, rows: live, column })),
    ...resource.children.flatMap(({ table, columns, parentColumn }) => {
      const rows = `${resource.schema}.${table} item where item.connection_id = $1
        and exists (select from ${live} and t.id = item.${parentColumn})`
      return columns.map((column) => ({ place: table, rows, column }))
    }),
  ]
}

async function unknownStatuses(sql: Sql, id: string, resources: Resource[]): Promise<Finding> {
  const counts: Record<string, Record<string, number>> = {}
  const sentences: string[] = []
  for (const { place, rows, column } of resources.flatMap(placesOf)) {
    if (!column.words) continue
    // A gap matters only where the reports need the value.
    const isNeeded = column.words.otherwise !== undefined && !column.optional
    const name = isNeeded ? `coalesce(${quoteName(column.name)}, '${NO_WORD}')` : quoteName(column.name)
    const text = `select ${name} as name, count(*)::int from ${rows} and ${name} <> all($2::text[]) group by 1`
    const found = countsOf(await execute<Named>(sql, text, [id, column.words.known]))
    if (Object.keys(found).length === 0) continue
    counts[`${place}.${column.name}`] = found
    sentences.push(`In ${place}.${column.name}: ${listed(found)}. ${column.words.otherwise ?? 'No report uses it.'}`)
  }
  const none = 'None. The reports would count one apart, and never guess what it means.'
  const remedy = sentences.length > 0 ? 'Please report the names, with what they mean if you know.' : ''
  return observed(`${id} unknown statuses`, remedy ? sentences : [none], counts, remedy)
}

async function unknownKeys(sql: Sql, id: string, resource: Resource): Promise<Record<string, number>> {
  const keys = await execute<Named & { within: string }>(
    sql,
    `select within, name, count(distinct id)::int from (
       select id, raw from ${tableOf(resource)} where connection_id = $1 and deleted_at is null
       order by synced_at desc limit ${MAX_ROWS}
     ) as latest, lateral (
       select '' as within, raw as object
       union all
       select field, item from unnest($2::text[]) as field,
         jsonb_array_elements(case when jsonb_typeof(raw->field) = 'array' then raw->field end) as item
     ) as part, jsonb_object_keys(case when jsonb_typeof(object) = 'object' then object end) as name
     where not ($3::text::jsonb)->within ? name group by within, name`,
    [id, resource.children.map(({ field }) => field), JSON.stringify(knownKeys(resource))],
  )
  const byPart = [...groupBy(keys, ({ within }) => within)]
  return Object.assign(
    {},
    ...byPart.map(([within, own]) => countsOf(own, `${resource.name}.${within && `${within}.`}`)),
  )
}

async function unknownFields(sql: Sql, id: string, resources: Resource[]): Promise<Finding> {
  const counts: Record<string, number> = {}
  for (const resource of resources) Object.assign(counts, await unknownKeys(sql, id, resource))
  const remedy = Object.keys(counts).length > 0 ? 'Report the names to have columns added.' : ''
  const sentences = remedy
    ? [`With the number of rows that have each: ${listed(counts)}.`, 'They are kept in raw, and no report uses them.']
    : ['None. One would be kept in raw, and no report would use it.']
  return observed(`${id} unknown fields`, sentences, counts, remedy)
}

const AFTER_A_RUN = 'If they changed a record, the reports show it after a run.'
const FATES: Record<string, [what: string, handling: string]> = {
  unknown: ['New to us', 'Their records reach the reports like any others.'],
  ignored: ['Ignored, since they name no record that is mirrored here', AFTER_A_RUN],
  failed: ['New to us, and could not be applied', AFTER_A_RUN],
}

async function unknownEvents(sql: Sql, id: string, known: string[] = []): Promise<Finding> {
  const events = await sql<(Named & { fate: string })[]>`
    select type as name, case when status in ('ignored', 'failed') then status else 'unknown' end as fate, count(*)::int
    from unitmirror.events
    where connection_id = ${id} and (status = 'ignored' or ${known.length > 0} and type <> all(${known}::text[]))
    group by 1, 2`
  const counts = Object.fromEntries(
    Object.keys(FATES).map((fate) => [fate, countsOf(events.filter((each) => each.fate === fate))]),
  )
  const sentences = Object.entries(FATES).flatMap(([fate, [what, handling]]) => {
    const names = listed(counts[fate] ?? {})
    return names ? `${what}: ${names}. ${handling}` : []
  })
  const none = 'None. The reports follow the record that an event names, whatever its type.'
  const remedy = events.some(({ name }) => !known.includes(name)) ? 'Please report the names.' : ''
  return observed(
    `${id} unknown event types`,
    sentences.length > 0 ? sentences : [none],
    counts,
    known.length > 0 ? remedy : '',
  )
}

export async function* checkUnknown(sql: Sql, id: string, kind: SourceKind): AsyncGenerator<Finding> {
  // A profile declares no fields.
  const typed = kind.resources.filter((resource) => !resource.sharesTable)
  if (typed.length > 0) yield await unknownStatuses(sql, id, typed)
  yield await unknownEvents(sql, id, kind.eventTypes)
  if (typed.length > 0) yield await unknownFields(sql, id, typed)
}
