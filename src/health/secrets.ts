import type { Sql } from '../db/client.ts'
import type { Directory } from '../sources/source.ts'
import { Failure } from '../support/errors.ts'
import { runningProcesses } from './presence.ts'

const UNEXPECTED = 'Its settings or secrets cannot be loaded. Run `unitmirror doctor` to see why.'

/**
 * Writes down which connections this process cannot open, since `status` may run without the key. A process that can
 * open one withdraws another's complaint only once that other has ended.
 */
export async function noteSecretProblems(sql: Sql, directory: Directory, processId: string | null): Promise<void> {
  const causes: Record<string, string | null> = {}
  for (const id of await directory.ids()) {
    causes[id] = await directory.find(id).then(
      () => null,
      (error: unknown) => (error instanceof Failure ? error.message : UNEXPECTED),
    )
  }
  await sql`
    update unitmirror.connections c
    set secret_problem = found.value, secret_problem_process = case when found.value is not null then ${processId}::uuid end
    from json_each_text(${JSON.stringify(causes)}::text::json) as found
    where c.id = found.key
      and (c.secret_problem is distinct from found.value
        or found.value is not null and c.secret_problem_process is distinct from ${processId}::uuid)
      and not exists (select from (${runningProcesses(sql)}) as other
        where other.id is distinct from ${processId}::uuid
          -- A command's own key says nothing about a mirror that workers keep.
          and (other.id = c.secret_problem_process or other.works and ${processId}::uuid is null))`
}
