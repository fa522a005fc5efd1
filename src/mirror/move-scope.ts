import type { Sql, Transaction } from '../db/client.ts'
import type { Resource } from '../sources/resource.ts'
import { execute, tableOf } from './statements.ts'
import { takeTurn } from './states.ts'

/** Of a list that has been kept under both, the one read last stays. It takes the first day of either. */
async function mergeLists(tx: Transaction, connectionId: string, scopes: string[]): Promise<void> {
  const own = tx`connection_id = ${connectionId} and scope = any(${scopes}::text[])`
  await tx`update unitmirror.lists l set first_success_at = (
      select min(coalesce(first_success_at, case when last_success_at is not null then timestamptz 'epoch' end))
      from unitmirror.lists where ${own} and resource = l.resource)
    where ${own}`
  await tx`delete from unitmirror.lists where ${own} and (resource, scope) not in (
    select distinct on (resource) resource, scope from unitmirror.lists where ${own}
    order by resource, last_success_at desc nulls last)`
}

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
    await mergeLists(tx, connectionId, [from, to])
    for (const [table, column] of places) {
      const text = `update ${table} set ${column} = $3 where connection_id = $1 and ${column} = $2`
      await execute(tx, text, [connectionId, from, to])
    }
  })
}
