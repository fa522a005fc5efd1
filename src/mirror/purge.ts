import type { Sql } from '../db/client.ts'
import type { Resource } from '../sources/resource.ts'
import { takeTurn } from './states.ts'

const STATE_TABLES = [
  'events',
  'record_states',
  'past_versions',
  'lists',
  'nested_lists',
  'runs',
  'budgets',
  'stalls',
  'tallies',
]

/** Deletes all that was mirrored for a removed connection. The list of forgotten people stays, in case it returns. */
export function purge(sql: Sql, connectionId: string, resources: Resource[]): Promise<void> {
  const tables = resources.flatMap(({ schema, table, children }) =>
    [table, ...children.map((c) => c.table)].map((name) => `${schema}.${name}`),
  )
  return sql.begin(async (tx) => {
    await takeTurn(tx, connectionId)
    for (const table of [...tables, ...STATE_TABLES.map((name) => `unitmirror.${name}`)]) {
      await tx.unsafe(`delete from ${table} where connection_id = $1`, [connectionId])
    }
    await tx`delete from unitmirror.connections where id = ${connectionId}`
    await tx`call reports_base.clear_facts(${connectionId})`
    await tx`delete from reports_facts.stale where connection_id = ${connectionId}`
  })
}
