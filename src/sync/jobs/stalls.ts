import { isOutage, type Sql } from '../../db/client.ts'
import type { stalls } from '../../db/schema/operation.ts'
import { describeError, errorCode, Failure } from '../../support/errors.ts'

type Work = (typeof stalls.$inferSelect)['work']

/** Other errors of Postgres can quote a record, and this text goes into alerts. */
export function causeOf(error: unknown): string {
  if (error instanceof Failure) return error.message
  if (isOutage(error)) return `The database says: ${describeError(error)}. Check that it is up, writable and has room.`
  return `The database answers with error ${errorCode(error)}, and the log has its message. Look for a trigger, a constraint or a changed right on unitmirror's tables.`
}

/** Lets health say why a connection's work is not getting done. */
export async function noteStall(sql: Sql, connection: string, work: Work, error: unknown): Promise<void> {
  await sql`
    insert into unitmirror.stalls (connection_id, work, cause) values (${connection}, ${work}, ${causeOf(error)})
    on conflict (connection_id, work) do update set cause = excluded.cause, seen_at = now()`
}

export async function clearStalls(sql: Sql, connection: string, ...works: Work[]): Promise<void> {
  await sql`delete from unitmirror.stalls where connection_id = ${connection} and work = any(${works}::text[])`
}
