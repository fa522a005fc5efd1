import type { Sql } from '../db/client.ts'
import type { ReportOptions, Subject } from '../reports/catalogue.ts'
import { groupBy } from '../support/collections.ts'
import { ago } from '../support/words.ts'
import type { ResourceHealth } from './evidence.ts'
import { REPORTS_UNFINISHED, RUN_REMEDY } from './remedies.ts'
import { type ConnectionStatus, readStatus } from './status.ts'

export interface NeededList {
  connection_id: string
  /** The facility, or empty where the list covers the whole connection. */
  scope: string
  subject: Subject
  resource: string
  is_read: boolean
  /** It has been read, and what was read has reached the reports. */
  is_derived: boolean
}

export const NOTICE_KINDS = ['unread', 'behind', 'unhealthy'] as const

interface Notice {
  kind: (typeof NOTICE_KINDS)[number]
  connection_id: string
  resources: string[]
  message: string
}

/** How far some figures can be trusted. */
export interface Assessment {
  /** Every list that they need has once been read to its end. */
  complete: boolean
  unread: NeededList[]
  notices: Notice[]
}

type Filter = Pick<ReportOptions, 'connection' | 'site'>

export function covers(list: NeededList, place: { connection_id: string | null; site_id: string | null }): boolean {
  return list.connection_id === place.connection_id && (list.scope === '' || list.scope === place.site_id)
}

async function neededLists(sql: Sql, needs: Subject[], { connection, site }: Filter): Promise<NeededList[]> {
  const lists = await sql<NeededList[]>`
    select * from reports_base.needed_lists
    where subject = any(${needs}::text[]) and connection_id = coalesce(${connection ?? null}, connection_id)
    order by connection_id, resource, scope`
  if (site === undefined) return [...lists]
  const places = await sql<{ connection_id: string; site_id: string }[]>`
    select connection_id, site_id from reports_base.sites where ${site}::text in (site_id, site_name)`
  const atSite = lists.filter((list) => list.scope === site || places.some((place) => covers(list, place)))
  // A site that is not in the mirror yet could be anywhere.
  return atSite.length > 0 ? atSite : [...lists]
}

/** Why a list is unread or behind, with the remedy. */
function causeOf(list: NeededList, health: ResourceHealth | undefined, status: ConnectionStatus): string | undefined {
  if (list.is_read && !list.is_derived) return REPORTS_UNFINISHED
  if (list.is_read && health?.state === 'fresh') return undefined
  if (health?.state === 'stale') return `The last read was ${ago(health.last_success_at)}. ${RUN_REMEDY}`
  if (health?.state === 'backfilling') return list.is_read ? undefined : `The first copy is not finished. ${RUN_REMEDY}`
  // A list that is missing, or failing for no reason of its own, shares its connection's problem.
  return health?.detail ?? status.problems[0] ?? RUN_REMEDY
}

function noticeOf(lists: NeededList[], connection_id: string, cause: string): Notice {
  const resources = [...new Set(lists.map((list) => list.resource))]
  const scopes = [...new Set(lists.flatMap((list) => list.scope || []))]
  const named = `${resources.join(', ')} of ${connection_id}${scopes.length > 0 ? ` at ${scopes.join(', ')}` : ''}`
  const [kind, state] = lists.some((list) => list.is_derived)
    ? (['behind', 'may be out of date'] as const)
    : ([
        'unread',
        `are not ${lists.every((list) => list.is_read) ? 'in the reports yet' : 'mirrored in full'}, so the figures and rows that need them are missing`,
      ] as const)
  return { kind, connection_id, resources, message: `The ${named} ${state}. ${cause}` }
}

function noticesFor(status: ConnectionStatus, lists: NeededList[]): Notice[] {
  const troubled = lists.flatMap((list) => {
    const health = status.resources.find(
      ({ resource, scope }) => resource === list.resource && (scope ?? '') === list.scope,
    )
    const cause = causeOf(list, health, status)
    return cause ? [{ ...list, cause }] : []
  })
  const notices = [...groupBy(troubled, (list) => `${list.is_derived} ${list.cause}`).values()].map((alike) =>
    noticeOf(alike, status.id, alike[0]?.cause ?? RUN_REMEDY),
  )
  const untold = status.problems.find(
    (problem) => !troubled.some(({ resource, cause }) => problem === cause || problem.includes(resource)),
  )
  if (status.healthy || !untold) return notices
  const message = `${status.id} is not healthy; \`unitmirror status\` says more. ${untold.replace(/\s+/g, ' ')}`
  return [...notices, { kind: 'unhealthy', connection_id: status.id, resources: [], message }]
}

/** The subjects that a report can do without, and what it then lacks. */
const WITHOUT: Partial<Record<Subject, string>> = {
  taxes: 'its rents and prices may still include tax',
  scheduled_rises: 'it is not known which rises are already scheduled',
}

function shortfallNotices(wanted: NeededList[], unread: NeededList[]): Notice[] {
  const isTold = (list: NeededList): boolean =>
    unread.some((other) => other.connection_id === list.connection_id && other.resource === list.resource)
  return wanted
    .filter((list) => list.subject in WITHOUT && !list.is_read && !isTold(list))
    .map(({ connection_id, resource, subject }) => ({
      kind: 'behind',
      connection_id,
      resources: [resource],
      message: `The ${resource} of ${connection_id} are not mirrored in full, so ${WITHOUT[subject]}. \`unitmirror status\` says why.`,
    }))
}

/** Call this before reading the figures: a list that is read in between must not make them look complete. */
export async function assessNeeds(
  sql: Sql,
  needs: Subject[],
  filter: Filter,
  statuses?: ConnectionStatus[],
): Promise<Assessment> {
  const wanted = await neededLists(sql, needs, filter)
  const lists = wanted.filter((list) => !(list.subject in WITHOUT))
  const byConnection = groupBy(lists, (list) => list.connection_id)
  const all = lists.length > 0 ? (statuses ?? (await readStatus(sql))) : []
  const notices = all.flatMap((status) => {
    const own = byConnection.get(status.id)
    return own ? noticesFor(status, own) : []
  })
  const unread = lists.filter((list) => !list.is_derived)
  return { complete: unread.length === 0, unread, notices: [...notices, ...shortfallNotices(wanted, unread)] }
}
