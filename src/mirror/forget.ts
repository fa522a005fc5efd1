import { WHOLE_MIRROR } from '../db/bounds.ts'
import type { Sql } from '../db/client.ts'
import { addPerson, openRegister } from './erasure/register.ts'
import type { Erasure } from './erasure/rewrite.ts'
import { traceAndErase } from './erasure/trace.ts'
import { takeTurn } from './states.ts'

/** Erases one person's details everywhere, and registers them and their records so that writes keep the details out. */
export function forget(sql: Sql, connectionId: string, personId: string): Promise<Erasure> {
  return sql.within(WHOLE_MIRROR).begin(async (tx) => {
    await takeTurn(tx, connectionId)
    await addPerson(tx, connectionId, personId)
    // The facts would follow by themselves, but not at once, and never for a connection that was removed.
    await tx`delete from reports_facts.search_words
      where (connection_id, kind, id) = (${connectionId}, 'customer', ${personId})`
    const register = await openRegister(tx, connectionId)
    if (!register) throw new Error(`The source of "${connectionId}" does not say where it keeps personal details.`)
    return traceAndErase(tx, register, { from: [personId], forgotten: new Map([[personId, true]]), thorough: true })
  })
}
