import type { Queryable } from '../../db/client.ts'
import type { Handover } from './handover.ts'

export interface StoredEvent {
  id: string
  body: Buffer
  /** Present if the receiver handed it over. */
  json?: unknown
  received_ms: number
  replayed: boolean
}

type EventRow = Omit<StoredEvent, 'body'> & { fits: boolean; body: Buffer | null }

/** A write holds at most this much of event bodies, so that a batch of large events cannot exhaust memory. */
const MAX_BATCH_BYTES = 16 * 1024 * 1024

/** Those of the events that still wait to be applied, and the ids of any that are left for another write. */
export async function loadEvents(
  sql: Queryable,
  connectionId: string,
  ids: string[],
  handover?: Handover,
): Promise<{ loaded: StoredEvent[]; left: string[] }> {
  const handed = ids.map((id) => handover?.take(connectionId, id))
  const rows = await sql<(EventRow & { place: number })[]>`
    select id, place::int, received_ms, replayed, fits, case when fits and not is_handed then body end as body
    from (
      select *, date_part('epoch', received_at) * 1000 as received_ms, attempts > 0 as replayed,
        sum(length(body)) over (order by place) - length(body) < ${MAX_BATCH_BYTES} as fits
      from unnest(${ids}::text[], ${handed.map((event) => (event ? 't' : 'f'))}::text[]::boolean[])
        with ordinality as wanted (wanted_id, is_handed, place)
      cross join lateral (
        select * from unitmirror.events where connection_id = ${connectionId} and id = wanted_id limit 1
      ) as event
      where status = 'received'
    ) as waiting order by place`
  return {
    loaded: rows.filter((row) => row.fits).map((row) => Object.assign(row, handed[row.place - 1]) as StoredEvent),
    left: rows.filter((row) => !row.fits).map((row) => row.id),
  }
}
