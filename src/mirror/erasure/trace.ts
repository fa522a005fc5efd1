import type { Transaction } from '../../db/client.ts'
import type { PersonalData } from '../../sources/resource.ts'
import { type Claim, claimsIn, type Forgotten, followClaims, idsIn } from './ownership.ts'
import { addRecords, lookUp, markComplete, type Register } from './register.ts'
import { type Erasure, eraseEventReasons, eraseRefusals, rewrite } from './rewrite.ts'
import { findEvents, findRows, findVersions, type Stored } from './search.ts'

interface Trace {
  /** The ids whose stored copies have yet to be erased. With none, nothing is searched. */
  from: string[]
  /** What is known so far, these ids included. The trace adds to it. */
  forgotten: Forgotten
  /** Claims and copies that the caller already holds. */
  claims?: Claim[]
  stored?: Stored[]
  thorough?: boolean
}

export function claimsOf(stored: Stored, rules: PersonalData): Claim[] {
  if (stored.kind === 'event') return rules.trustsEvents ? claimsIn(stored.json, rules) : []
  const claims = claimsIn(stored.json, rules, stored.resource?.singular)
  return stored.kind === 'row' && stored.parentId ? [...claims, { id: stored.id, owner: stored.parentId }] : claims
}

/**
 * Finds every record that any stored copy ties to these ids, registers it, and erases all of its copies. Nothing is
 * erased before all is found, since the copy that names the owner may come last. The caller holds the writers' turn.
 */
export async function traceAndErase(tx: Transaction, register: Register, trace: Trace): Promise<Erasure> {
  const { forgotten } = trace
  const keyOf = (stored: Stored): string => `${stored.kind === 'row' ? stored.resource.name : stored.kind}:${stored.id}`
  const found = new Map(trace.stored?.map((stored) => [keyOf(stored), stored]))
  const claims = [...(trace.claims ?? [])]
  let ids = trace.from
  if (!register.complete) {
    for (const [id, person] of await lookUp(tx, register)) forgotten.set(id, person)
    ids = [...forgotten.keys()]
    await markComplete(tx, register)
  }
  const thorough = trace.thorough || !register.complete
  while (ids.length > 0) {
    const [rows, versions, events] = await Promise.all([
      findRows(tx, register, ids, thorough),
      findVersions(tx, register, ids),
      findEvents(tx, register, ids, thorough),
      addRecords(tx, register, ids),
      eraseRefusals(tx, register, ids),
    ])
    for (const stored of [...rows, ...versions, ...events]) {
      if (found.has(keyOf(stored))) continue
      found.set(keyOf(stored), stored)
      claims.push(...claimsOf(stored, register.rules))
    }
    ids = followClaims(claims, forgotten)
  }
  if (thorough) {
    // A reason can hold details that its event does not: a trigger looked them up, or only the body was erased before.
    const isTheirs = ({ kind, json }: Stored): boolean =>
      kind === 'event' && idsIn(json, register.rules).some((id) => forgotten.has(id))
    const theirs = [...found.values()].filter(isTheirs).map(({ id }) => id)
    await eraseEventReasons(tx, register, theirs)
  }
  return rewrite(tx, register, found.values(), forgotten)
}
