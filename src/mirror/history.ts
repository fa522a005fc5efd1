import { type Queryable, quoteText } from '../db/client.ts'
import type { Resource } from '../sources/resource.ts'
import type { JsonObject } from '../support/json.ts'
import { tableOf, VALID_FROM } from './statements.ts'

export interface Version {
  valid_from: Date
  valid_to: Date | null
  deleted: boolean
  raw: JsonObject
}

/** Past versions with the current ones, so that a record that never changes is stored only once. */
export function historyView(resources: Resource[]): string {
  const current = resources.map(
    (resource) => `
      select connection_id, ${resource.sharesTable ? 'resource' : quoteText(resource.name)}, id,
        ${VALID_FROM}, null, deleted_at is not null, raw, null
      from ${tableOf(resource)} t`,
  )
  return `
    create or replace view unitmirror.history as
    select connection_id, resource, id, valid_from, valid_to, deleted, raw, sequence from unitmirror.past_versions
    ${current.map((select) => `union all ${select}`).join('\n')};
    comment on view unitmirror.history is 'Every version of every record as we knew it, from valid_from up to '
      'valid_to. The current version has no valid_to and no sequence. Order by valid_from, sequence.';`
}

export async function versionsOf(
  sql: Queryable,
  connectionId: string,
  resource: string,
  id: string,
): Promise<Version[]> {
  return await sql<Version[]>`
    select valid_from, valid_to, deleted, raw from unitmirror.history
    where connection_id = ${connectionId} and resource = ${resource} and id = ${id}
    order by valid_from, sequence`
}
