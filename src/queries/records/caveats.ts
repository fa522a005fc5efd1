import { type Assessment, assessNeeds } from '../../health/report-needs.ts'
import { type ConnectionStatus, narrowedTo, readStatus } from '../../health/status.ts'
import type { Subject } from '../../reports/catalogue.ts'
import type { Services } from '../services.ts'

/** How far a page about these subjects can be trusted. Call this before reading its records. */
export async function caveatsFor(
  { sql }: Services,
  needs: Subject[],
  connection?: string,
): Promise<Assessment & { statuses: ConnectionStatus[] }> {
  const statuses = narrowedTo(await readStatus(sql), connection)
  return { statuses, ...(await assessNeeds(sql, needs, { connection }, statuses)) }
}
