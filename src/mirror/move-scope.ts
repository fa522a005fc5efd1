import type { Sql } from '../db/client.ts'
import type { Resource } from '../sources/resource.ts'
import { execute, tableOf } from './statements.ts'
import { takeTurn } from './states.ts'

/** Files all that is held under one scope under another, with its cursors. No record changes, so no version is made. */
export function moveScope(
  sql: Sql,
  connectionId: string,
  resources: Resource[],
  from: string,
  to: string,
): Promise<void> {
  const places = [
    ...resources.flatMap((resource) => (resource.scopeColumn ? [[tableOf(resource), resource.scopeColumn]] : [])),
    ...['record_states', 'nested_lists', 'lists'].map((table) => [`unitmirror.${table}`, 'scope']),
  ]
  return sql.begin(async (tx) => {
    await takeTurn(tx, connectionId)
    // Where a list has been kept under both, the earlier one stays unless it had been given up.
    await tx`delete from unitmirror.lists doomed using unitmirror.lists earlier, unitmirror.lists later
      where (earlier.connection_id, earlier.scope) = (${connectionId}, ${from})
        and (later.connection_id, later.resource, later.scope) = (${connectionId}, earlier.resource, ${to})
        and (doomed.connection_id, doomed.resource) = (${connectionId}, earlier.resource)
        and doomed.scope = case when earlier.left_out then earlier.scope else later.scope end`
    for (const [table, column] of places) {
      const text = `update ${table} set ${column} = $3 where connection_id = $1 and ${column} = $2`
      await execute(tx, text, [connectionId, from, to])
    }
  })
}
