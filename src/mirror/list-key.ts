import type { PendingQuery, Row } from 'postgres'
import type { Queryable } from '../db/client.ts'

export interface ListKey {
  connectionId: string
  resource: string
  scope: string
}

/** The condition for one list's rows in `lists`, `nested_lists` or `record_states`. */
export function ofList(sql: Queryable, { connectionId, resource, scope }: ListKey): PendingQuery<Row[]> {
  return sql`connection_id = ${connectionId} and resource = ${resource} and scope = ${scope}`
}
