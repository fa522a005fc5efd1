// Tries credentials with the fewest calls that will do, and stores nothing.
import type { Caller } from '../upstream/budget.ts'
import { isRefusal, UpstreamError } from '../upstream/errors.ts'
import type { Reader } from './kind.ts'
import type { Resource } from './resource.ts'

export interface Unread {
  resource: Resource
  error: UpstreamError
}

export interface Trial {
  /** Why the credentials are of no use, for the account or for the part of it that `scope` names. */
  failure?: Unread & { scope: string }
  /** Lists that could not be read, though others could. */
  unread: Unread[]
  /** The vendor's own account of what the credentials may do. */
  stated?: string[]
}

/** If so many of the first lists are refused, the fault is not theirs. */
const LISTS_BEFORE_GIVING_UP = 3

async function refusalOf({ api }: Reader, resource: Resource, scope: string, caller: Caller): Promise<Unread[]> {
  const plain = { ...resource, alsoListedWith: undefined }
  try {
    await api.list({ resource: plain, scope, page: 1, size: 1, expand: [] }, caller)
    return []
  } catch (error) {
    if (error instanceof UpstreamError) return [{ resource, error }]
    throw error
  }
}

const stopsEverything = ({ error }: Unread): boolean => isRefusal(error, 'unauthorized', 'transient')

const plainLists = ({ resources }: Reader): Resource[] =>
  resources.filter(({ parent, scopedByRecord }) => !parent && !scopedByRecord)

/** Reads lists until one answers. The refusals before that are returned. */
async function tryScope(reader: Reader, scope: string, lists: Resource[], caller: Caller): Promise<Trial> {
  const unread: Unread[] = []
  for (const resource of lists) {
    const [refusal] = await refusalOf(reader, resource, scope, caller)
    if (!refusal) return { unread }
    if (stopsEverything(refusal)) return { failure: { ...refusal, scope }, unread: [] }
    unread.push(refusal)
    if (
      unread.filter(({ error }) => !reader.permissions || error.kind !== 'forbidden').length >= LISTS_BEFORE_GIVING_UP
    )
      break
  }
  return { failure: unread[0] && { ...unread[0], scope }, unread }
}

/** Whether anything can be read. Good credentials cost one call for each part of the account, such as a facility. */
export async function tryCredentials(reader: Reader, caller: Caller): Promise<Trial> {
  const lists = plainLists(reader)
  let first: Trial | undefined
  for (const scope of lists[0] ? await reader.api.scopes(lists[0]) : []) {
    const trial = await tryScope(reader, scope, lists, caller)
    if (trial.failure) return trial
    first ??= trial
  }
  return first ?? { unread: [] }
}

/** Also finds which lists cannot be read, at one call for each that the vendor does not vouch for. */
export async function tryEveryList(reader: Reader, caller: Caller): Promise<Trial> {
  const trial = await tryCredentials(reader, caller)
  if (trial.failure) return trial
  const { api, permissions } = reader
  const stated = await permissions?.stated(caller)
  const unread = [...trial.unread]
  for (const resource of plainLists(reader).slice(unread.length + 1)) {
    if (permissions && stated?.includes(permissions.toRead(resource))) continue
    const [scope = ''] = await api.scopes(resource)
    const refusals = await refusalOf(reader, resource, scope, caller)
    // An undocumented list may not exist, or may want a parameter; a run finds that out.
    unread.push(...refusals.filter(({ error }) => !resource.undocumented || error.kind === 'forbidden'))
    if (unread.filter(stopsEverything).length >= LISTS_BEFORE_GIVING_UP) break
  }
  return { unread, stated }
}

/** The cause of a failure, and its remedy. */
export function describeFailure({ api }: Reader, { resource, error, scope }: NonNullable<Trial['failure']>): string {
  if (stopsEverything({ resource, error })) return error.message
  const remedy = error.kind === 'forbidden' ? api.accessRemedy(resource) : "Check the API's address and the ids."
  return `No list that was tried could be read${scope && ` for ${scope}`}. ${error.message} ${remedy}`
}
