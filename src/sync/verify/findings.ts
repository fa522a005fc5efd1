import type { Copy } from '../../mirror/observation.ts'
import type { Session } from '../session.ts'
import { type Difference, differencesFrom } from './compare.ts'

export interface Verification {
  checked: number
  /** What a sweep would mend. */
  differences: Difference[]
  /** What it would not, each with its reason. */
  unmendable: Difference[]
  /** Fields whose value is new on every read, and which were therefore left out of the comparison. */
  restless: { resource: string; fields: string[] }[]
  /** Lists that the credentials cannot read. */
  skipped: { resource: string; reason: string }[]
  /** Lists that could not be read whole, so that differences may have gone unseen. */
  incomplete: { resource: string; reason: string }[]
  /** The resources whose differences `sync --record` can repair. */
  repairable: string[]
  /** A sweep would ask before deleting so many. */
  massDeletion: boolean
}

/** One `verify` under way. */
export interface Comparison {
  session: Session
  result: Verification
  startedMs: number
  /** By resource: the ids that the API has shown, and the parents whose nested list came with them. */
  listed: Map<string, Set<string>>
  embeddedIn: Map<string, Set<string>>
  /** The resources that have been read twice, to find restless fields. */
  reread: Set<string>
  /** The live rows of the lists that were read whole. */
  held: number
}

export function setOf(sets: Map<string, Set<string>>, name: string): Set<string> {
  const set = sets.get(name) ?? new Set()
  sets.set(name, set)
  return set
}

export function note({ result }: Comparison, differences: Difference[]): void {
  for (const difference of differences) {
    const restless = result.restless.find(({ resource }) => resource === difference.resource)?.fields ?? []
    const fields = difference.fields.filter((field) => !restless.includes(field))
    if (difference.kind === 'stale' && fields.length === 0) continue
    result[difference.reason ? 'unmendable' : 'differences'].push({ ...difference, fields })
  }
}

/** Compares each record once, however often it is listed. */
export async function compare(comparison: Comparison, copies: Copy[]): Promise<Difference[]> {
  const fresh = copies.filter(({ resource, id }) => {
    const listed = setOf(comparison.listed, resource.name)
    return !listed.has(id) && listed.add(id)
  })
  comparison.result.checked += fresh.length
  return differencesFrom(comparison.session, fresh)
}
