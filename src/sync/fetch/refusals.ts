import { ofList } from '../../mirror/list-key.ts'
import type { Resource } from '../../sources/resource.ts'
import type { Page, SecondListing } from '../../sources/source.ts'
import { isRefusal, type Refusal, UpstreamError } from '../../upstream/errors.ts'
import { type List, listedAs } from '../lists.ts'
import { type Session, unbroken } from '../session.ts'

/** A way of reading a list that the API can refuse. */
type Ability = 'list' | 'strategy' | 'single' | 'expansions' | 'second_listing'

/** What has worked is given up only once it has been refused for this long. */
const PASSING_MS = 10 * 60_000

/** Begins the one reason that quotes nothing of the vendor's. */
export const ACCESS_REFUSED = 'Access was refused.'

/** Why a list is left out, where a refusal means that and is no failure. */
export function reasonToSkip(session: Session, list: Pick<List, 'resource'>, error: unknown): string | undefined {
  if (isRefusal(error, 'forbidden')) return `${ACCESS_REFUSED} ${session.api.accessRemedy(list.resource)}`
  if (isRefusal(error, 'no_endpoint', 'not_found')) return `The API has no such list: ${error.message}`
  if (list.resource.undocumented && isRefusal(error, 'invalid', 'unexpected'))
    return `The vendor does not document this list, and it does not work as we expect: ${error.message}`
  return undefined
}

export function hasBeenRead({ position }: List): boolean {
  return position.last_success_at !== null || position.walk !== null
}

/** A list that has been read can lose its scope, but it has not ceased to exist. */
export function reasonToSkipList(session: Session, list: List, error: unknown): string | undefined {
  return hasBeenRead(list) && !isRefusal(error, 'forbidden') ? undefined : reasonToSkip(session, list, error)
}

/** Merges, since a pull and a run may each be noting something. */
async function saveRefusedSince({ sql }: Session, list: List, ability: Ability, sinceMs: number | null): Promise<void> {
  list.abilities = { ...list.abilities, worked: { ...list.abilities.worked, [ability]: sinceMs } }
  await sql`update unitmirror.lists set worked = worked || jsonb_build_object(${ability}::text, ${sinceMs}::float8)
    where ${ofList(sql, list.key)}`
}

export async function noteWorking(session: Session, list: List, ability: Ability): Promise<void> {
  if (list.abilities.worked[ability] !== null) await saveRefusedSince(session, list, ability, null)
}

/** Notes that something which had worked was refused. Returns whether that may still be a passing fault. */
export async function noteRefusal(session: Session, list: List, ability: Ability): Promise<boolean> {
  const sinceMs = list.abilities.worked[ability] ?? null
  if (sinceMs === null) await saveRefusedSince(session, list, ability, Date.now())
  return sinceMs === null || Date.now() - sinceMs < PASSING_MS
}

/** Once a second listing has worked, an answer without it lacks records, so a passing refusal fails the read. */
export async function checkSecondListing(session: Session, list: List, outcome?: SecondListing): Promise<void> {
  if (outcome === 'read') return noteWorking(session, list, 'second_listing')
  if (outcome && 'second_listing' in list.abilities.worked && (await noteRefusal(session, list, 'second_listing')))
    throw new UpstreamError('transient', outcome.message)
}

/** A read with nothing special about it: no filter, order or expansion. */
export function firstPage(
  { api, caller }: Session,
  resource: Resource,
  scope: string,
  size = api.pageSize,
): Promise<Page> {
  return api.list({ resource, scope, page: 1, size, expand: [] }, caller)
}

export async function requirePlainRead(session: Session, list: List): Promise<void> {
  await firstPage(session, listedAs(session, list), list.scope, 1)
}

/**
 * Makes a read whose refusal would be acted on. A gateway in trouble refuses everything, so one of these refusals
 * counts only if a plain read then works and the refusal is repeated. The plain read's own failure is thrown.
 */
export async function unlessRefused<T>(
  session: Session,
  list: List,
  kinds: Refusal[],
  read: () => Promise<T>,
): Promise<T | 'refused'> {
  const tryOnce = (): Promise<T | 'refused'> =>
    read().catch((error: unknown) => {
      if (isRefusal(error, ...kinds)) return 'refused' as const
      throw error
    })
  const first = await tryOnce()
  if (first !== 'refused') return first
  return unbroken(session, async () => {
    await requirePlainRead(session, list)
    return tryOnce()
  })
}
