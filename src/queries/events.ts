import { z } from 'zod'
import type { Sql } from '../db/client.ts'
import { EVENT_STATUSES, type EventSummary, findEvents, listEvents, replayEvents } from '../inbox/events.ts'
import { type Version, versionsOf } from '../mirror/history.ts'
import { idOf } from '../mirror/observation.ts'
import { tryParseJson } from '../support/json.ts'
import { connectionKey, requireConnection } from './connections.ts'
import { changesBetween, type FieldChange } from './field-changes.ts'
import { notFound, PAGE_SIZE, pageNumber, plainText } from './input.ts'
import type { Services } from './services.ts'

export const eventSearch = z.object({
  connection: plainText.optional(),
  type: plainText.optional().describe('An event type, or its beginning followed by `*`.'),
  status: z.enum(EVENT_STATUSES, `must be one of ${EVENT_STATUSES.join(', ')}`).optional(),
  search: plainText.optional().describe("Text in the payload, such as a record's or the event's id. Case matters."),
  page: pageNumber,
})

export const eventKey = connectionKey.extend({ id: plainText })
type EventKey = z.output<typeof eventKey>

export interface RecordHistory {
  resource: string
  id: string
  /** Newest first, each with what changed since the one before. */
  versions: (Version & { changes: FieldChange[] })[]
}

interface EventDetail extends EventSummary {
  payload: unknown
  records: RecordHistory[]
}

export async function searchEvents(
  sql: Sql,
  { page, ...filter }: z.output<typeof eventSearch>,
): Promise<{ events: EventSummary[]; more: boolean }> {
  if (filter.connection) await requireConnection(sql, filter.connection)
  const events = await listEvents(sql, filter, PAGE_SIZE + 1, (page - 1) * PAGE_SIZE)
  return { events: events.slice(0, PAGE_SIZE), more: events.length > PAGE_SIZE }
}

function noSuchEvent({ connection, id }: EventKey): Error {
  return notFound(`"${connection}" has no event "${id}". It may be older than RETENTION_DAYS; search the event log.`)
}

async function historyOf(sql: Sql, connection: string, resource: string, id: string): Promise<RecordHistory> {
  const versions = (await versionsOf(sql, connection, resource, id)).map((version, index, all) => {
    const previous = all[index - 1]
    return { ...version, changes: previous ? changesBetween(previous.raw, version.raw) : [] }
  })
  return { resource, id, versions: versions.reverse() }
}

export async function readEvent({ sql, directory }: Services, key: EventKey): Promise<EventDetail> {
  const [event] = await findEvents(sql, key.id, key.connection)
  if (!event) throw noSuchEvent(key)
  const { body, ...summary } = event
  const payload = tryParseJson(body.toString())
  const connection = await directory.find(key.connection)
  const records: RecordHistory[] = []
  for (const { resource, record } of connection?.webhooks?.interpret(payload).mentions ?? []) {
    const id = idOf(resource, record)
    if (id !== undefined) records.push(await historyOf(sql, key.connection, resource.name, id))
  }
  return { ...summary, payload, records }
}

export async function replayEvent({ sql, boss }: Services, key: EventKey): Promise<number> {
  const replayed = await replayEvents(sql, boss, { connection: key.connection, ids: [key.id] })
  if (replayed === 0) throw noSuchEvent(key)
  return replayed
}

export async function replayFailed({ sql, boss }: Services, connection: string): Promise<number> {
  await requireConnection(sql, connection)
  return replayEvents(sql, boss, { connection, status: 'failed' })
}
