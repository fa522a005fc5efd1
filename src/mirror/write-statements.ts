// The statements that store one resource's rows. store-rows.ts sends them.
import { quoteName, quoteText } from '../db/client.ts'
import { childSlots, recordSlots, type Slot } from '../sources/layout.ts'
import type { ChildTable, Resource } from '../sources/resource.ts'
import { delayBetween, incoming, ownRows, tableOf, timestampAt, VALID_FROM } from './statements.ts'

const NOW = timestampAt('$2')

interface Statements {
  archive: string
  tombstone: string
  /** A new version; the same version with more keys; and the same version again. */
  upsert: string
  complete: string
  mend: string
  children: { child: ChildTable; remove: string; insert: string }[]
}

function columnNames(slots: Slot[]): string {
  return slots.map((slot) => quoteName(slot.name)).join(', ')
}

function buildStatements(resource: Resource): Statements {
  const table = tableOf(resource)
  const slots = recordSlots(resource)
  const name = quoteText(resource.name)
  const [ownerColumns, ownerValues] = resource.sharesTable
    ? ['connection_id, resource', `$1, ${name}`]
    : ['connection_id', '$1']
  const mend = `
    insert into ${table} as t (${ownerColumns}, synced_at, ${columnNames(slots)}, raw, sync_delay)
    select ${ownerValues}, ${NOW}, ${columnNames(slots)}, raw, ${delayBetween(`coalesce(${timestampAt('from_ms')}, ${NOW})`, NOW)}
    from ${incoming(slots, 4, true, 'json_array_elements_text($3::text::json) as from_ms')} as record
    on conflict (${ownerColumns}, id) do update set raw = excluded.raw, deleted_at = null
      ${slots
        .slice(1)
        .map((slot) => `, ${quoteName(slot.name)} = excluded.${quoteName(slot.name)}`)
        .join('')}`
  return {
    archive: `
      insert into unitmirror.past_versions (connection_id, resource, id, valid_from, valid_to, deleted, raw, vendor_ms)
      select $1, ${name}, t.id, ${VALID_FROM}, greatest(${VALID_FROM}, ${timestampAt('given.to_ms')}),
        t.deleted_at is not null, t.raw, given.vendor_ms
      from json_to_recordset($2::text::json) as given (id text, to_ms float8, vendor_ms float8)
      cross join lateral (select * from ${table} t where ${ownRows(resource)} and t.id = given.id limit 1) t`,
    tombstone: `
      update ${table} t set deleted_at = ${NOW}, synced_at = ${NOW},
        sync_delay = ${delayBetween(`greatest(${timestampAt('given.from_ms')}, ${VALID_FROM})`, NOW)}
      from json_to_recordset($3::text::json) as given (id text, from_ms float8)
      where ${ownRows(resource)} and t.id = given.id and t.deleted_at is null`,
    upsert: `${mend}, synced_at = excluded.synced_at, sync_delay = excluded.sync_delay`,
    complete: `${mend}, synced_at = excluded.synced_at, sync_delay = ${delayBetween(VALID_FROM, NOW)}`,
    mend,
    children: resource.children.map((child) => ({
      child,
      remove: `
        delete from ${resource.schema}.${child.table}
        where connection_id = $1 and ${child.parentColumn} = any($2::text[])`,
      insert: `
        insert into ${resource.schema}.${child.table} (connection_id, ${columnNames(childSlots(child))})
        select $1, * from ${incoming(childSlots(child), 2, false)} as item`,
    })),
  }
}

const built = new WeakMap<Resource, Statements>()

export function statementsFor(resource: Resource): Statements {
  const statements = built.get(resource) ?? buildStatements(resource)
  built.set(resource, statements)
  return statements
}
