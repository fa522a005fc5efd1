import { isContentFault, type Sql, type Transaction } from '../db/client.ts'
import type { Connection } from '../sources/source.ts'
import { groupBy } from '../support/collections.ts'
import { describeError } from '../support/errors.ts'
import { type Change, changesFrom, noChange } from './changes.ts'
import { screen } from './erasure/screen.ts'
import type { EventBody } from './erasure/search.ts'
import { loadKnown } from './known.ts'
import type { Observation } from './observation.ts'
import { loadStates, saveStates, takeTurn } from './states.ts'
import { findRowsToMend, storeRows, type Target } from './store-rows.ts'
import { saveMarks } from './tally.ts'

interface WriteOptions {
  /** Identifies the walk that listed these records, by the time at which it began. */
  walkMs?: number
  /** The list has never been read to its end. */
  backfilling?: boolean
  /** The stored events that this write applies, from which forgotten people are erased too. */
  events?: EventBody[]
  /** Checkpoints and statuses that must commit with the rows, or not at all. It may be called twice. */
  alongside?(tx: Transaction, changes: Change[]): Promise<unknown>
}

type Turn = Omit<Target, 'resource'>
/** Stores the rows, and sends what `finish` sends once the changes are final. */
type Storing = (turn: Turn, changes: Change[], finish: (changes: Change[]) => Promise<unknown>) => Promise<Change[]>

const storeTogether: Storing = async (turn, changes, finish) => {
  const groups = [...groupBy(changes, (change) => change.resource)].map(([resource, own]) => ({
    ...turn,
    resource,
    own,
  }))
  const toMend = await Promise.all(groups.map((group) => findRowsToMend(group, group.own)))
  await Promise.all([...groups.map((group, at) => storeRows(group, group.own, toMend[at] ?? [])), finish(changes)])
  return changes
}

/** The row stays as it was. Only what concerns the reading of the record moves on. */
function refusal({ resource, before, state }: Change, error: unknown): Change {
  const { seen_ms, walk_ms, events, doubt, pending_since_ms, marked_ms, retry_ms, failures } = state
  const reading = { seen_ms, walk_ms, events, doubt, pending_since_ms, marked_ms, retry_ms, failures }
  return { ...noChange(resource, before, { ...before, ...reading, refused: describeError(error) }), refused: true }
}

const storeOneByOne: Storing = async (turn, changes, finish) => {
  await turn.tx`set constraints all immediate`
  const stored: Change[] = []
  for (const change of changes) {
    try {
      await turn.tx.savepoint((tx) => storeTogether({ ...turn, tx }, [change], async () => undefined))
      stored.push(change)
    } catch (error) {
      if (!isContentFault(error)) throw error
      stored.push(refusal(change, error))
    }
  }
  await finish(stored)
  return stored
}

/**
 * The one way into the mirror: rows, children, history and pending marks change in one transaction. A row that Postgres
 * refuses costs that row alone.
 */
export async function write(
  sql: Sql,
  { id: connectionId, lagMs }: Pick<Connection, 'id' | 'lagMs'>,
  observations: Observation[],
  options: WriteOptions = {},
): Promise<Change[]> {
  const attempt = (store: Storing): Promise<Change[]> =>
    sql.begin(async (tx) => {
      const [nowMs, screened, states] = await Promise.all([
        takeTurn(tx, connectionId),
        screen(tx, connectionId, observations, options.events),
        loadStates(tx, connectionId, observations),
      ])
      const known = await loadKnown(tx, connectionId, screened.observations, states)
      const judged = changesFrom(screened.observations, known, { nowMs, lagMs }, options.walkMs)
      const changes = await store({ tx, connectionId, nowMs }, judged, (final) =>
        Promise.all([
          saveStates(
            tx,
            connectionId,
            final.map((change) => change.state),
          ),
          saveMarks(tx, connectionId, final, options.backfilling),
          options.alongside?.(tx, final),
        ]),
      )
      await screened.eraseStored(tx)
      return changes
    })
  try {
    return await attempt(storeTogether)
  } catch (error) {
    // Several events can be about one record, so their caller has to find the one at fault.
    if (!isContentFault(error) || (options.events?.length ?? 0) > 1) throw error
    return attempt(storeOneByOne)
  }
}
