import { type Queryable, quoteName, quoteText } from '../db/client.ts'
import { childSlots, recordSlots, type Slot } from '../sources/layout.ts'
import type { ChildTable, Resource } from '../sources/resource.ts'
import { storedContent } from './content.ts'
import { type Row, rowOf } from './rows.ts'
import { childValues, execute, incoming, ownRows, recordValues, tableOf } from './statements.ts'

/** How a stored row differs from a record. With no fields, only in what is not content, such as a URL's signature. */
interface Drift {
  /** There is no row, or only a tombstone. */
  missing: boolean
  fields: string[]
}

function differs({ name }: Slot): string {
  return `t.${quoteName(name)} is distinct from record.${quoteName(name)}`
}

function recordDrift(resource: Resource): string {
  const slots = recordSlots(resource)
  // These come from where a record was listed, not from the record.
  const placed = ['id', resource.scopeColumn, resource.parent?.column]
  const columns = slots
    .filter((slot) => !placed.includes(slot.name))
    .map((slot) => `case when ${differs(slot)} then ${quoteText(slot.name)} end`)
  const volatile = `array[${(resource.volatile ?? []).map(quoteText).join(', ')}]::text[]`
  return `
    select * from (
      select record.id, t.id is null or t.deleted_at is not null as missing,
        array_remove(array[${columns.join(', ')}]::text[], null) as columns,
        case when t.raw - ${volatile} <> record.raw - ${volatile} then array(
          select key from jsonb_each(t.raw - ${volatile}) as stored
          full join jsonb_each(record.raw - ${volatile}) as given using (key)
          where stored.value is distinct from given.value
        ) end as keys,
        case when t.raw - ${volatile} <> record.raw - ${volatile} then t.raw::text end as stored
      from ${incoming(slots, 2, true)} as record
      left join lateral (select * from ${tableOf(resource)} t where ${ownRows(resource)} and t.id = record.id limit 1) t on true
      offset 0
    ) as compared
    where missing or cardinality(columns) > 0 or keys is not null`
}

function childDrift(resource: Resource, child: ChildTable): string {
  const slots = childSlots(child)
  return `
    select distinct ${child.parentColumn} as id
    from ${incoming(slots, 3, false)} as record
    full join (
      select * from ${resource.schema}.${child.table}
      where connection_id = $1 and ${child.parentColumn} = any($2::text[])
    ) t using (${child.parentColumn}, position)
    where ${slots.map(differs).join(' or ')}`
}

async function compare(
  sql: Queryable,
  connectionId: string,
  resource: Resource,
  rows: Row[],
): Promise<Map<string, Drift & { stored?: string | null }>> {
  const drift = new Map<string, Drift & { stored?: string | null }>()
  if (rows.length === 0) return drift
  const ids = rows.map((row) => row.id)
  type Found = { id: string; missing: boolean; columns: string[]; keys: string[] | null; stored: string | null }
  const [records, children] = await Promise.all([
    execute<Found>(sql, recordDrift(resource), [connectionId, ...recordValues(resource, rows)]),
    Promise.all(
      resource.children.map(async (child) => {
        const values = childValues(resource, child, rows)
        return {
          child,
          parents: await execute<Found>(sql, childDrift(resource, child), [connectionId, ids, ...values]),
        }
      }),
    ),
  ])
  for (const { id, missing, columns, keys, stored } of records) {
    const typed = new Set(resource.columns.filter((c) => columns.includes(c.name)).map((c) => c.path[0]))
    drift.set(id, {
      missing,
      stored,
      fields: missing ? [] : [...columns, ...(keys ?? []).filter((key) => !typed.has(key))],
    })
  }
  for (const { child, parents } of children) {
    for (const { id } of parents) {
      const found = drift.get(id) ?? { missing: false, fields: [] }
      if (!found.missing && !found.fields.includes(child.field)) found.fields.push(child.field)
      drift.set(id, found)
    }
  }
  return drift
}

/** Compares what is really in the tables, so it also finds rows that were edited by hand. */
export async function findDrift(
  sql: Queryable,
  connectionId: string,
  resource: Resource,
  rows: Row[],
): Promise<Map<string, Drift>> {
  const drift = await compare(sql, connectionId, resource, rows)
  // Where a row says the same in other words, what remains to check is that its columns match its own words.
  const reworded = rows.flatMap(({ id, place, hash }) => {
    const stored = drift.get(id)?.stored
    const content = stored ? storedContent(resource, stored) : undefined
    return content?.hash === hash ? [rowOf(resource, place, content)] : []
  })
  const remaining = await compare(sql, connectionId, resource, reworded)
  for (const { id } of reworded) drift.set(id, remaining.get(id) ?? { missing: false, fields: [] })
  return drift
}
