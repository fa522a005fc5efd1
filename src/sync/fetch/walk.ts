import type { Transaction } from '../../db/client.ts'
import { isFirstInWalk } from '../../mirror/changes.ts'
import { idOf } from '../../mirror/observation.ts'
import type { Page } from '../../sources/source.ts'
import type { List } from '../lists.ts'
import { restOfWalk } from '../progress/forecast.ts'
import { isDueToYield, type Session, yieldIfDue } from '../session.ts'
import { advance, certainNextStep, startWalk, type Walk } from './paging.ts'
import { fetchPage, type Selection } from './read.ts'
import { observeRead, type StoreOptions, store } from './store.ts'

interface WalkOptions extends Pick<StoreOptions, 'rereadNested' | 'firstCopy'> {
  from?: Walk | null
  selection?: Selection
  /** Ends the walk at the first record for which this is false. */
  within?(record: unknown): boolean
  /** Sees each page before it is stored, and may throw. */
  inspect?(page: Page): void
  /** Saves the walk, in the transaction that stores each page. */
  checkpoint?(tx: Transaction, walk: Walk): Promise<void>
}

/** Reads a list into the mirror until the walk ends, complete or short. */
export async function walkList(session: Session, list: List, options: WalkOptions): Promise<Walk> {
  const { selection = {}, within, checkpoint, rereadNested, firstCopy } = options
  let walk = options.from ?? startWalk(session.api.pageSize)
  let ahead: Promise<Page> | undefined
  while (!walk.end) {
    if (!ahead) yieldIfDue(session)
    const page: Page = await (ahead ?? fetchPage(session, list, { ...selection, ...walk.next }))
    options.inspect?.(page)
    const rows = within ? page.records.filter(within) : page.records
    const ids = new Set(rows.map((record) => idOf(list.resource, record)))
    const found = observeRead(session, list, page.records, page.time, selection)
    const before = walk
    const sighted = {
      ...page,
      rows: rows.length,
      more: page.more && rows.length === page.records.length,
      bounded: Boolean(within),
    }
    // Where the next page is certain, the API works on it while the database works on this one.
    const next = isDueToYield(session) ? undefined : certainNextStep(before, sighted)
    ahead = next && fetchPage(session, list, { ...selection, ...next })
    // Its failure is met when it is awaited, after this page is safe.
    ahead?.catch(() => undefined)
    await store(session, list, found, page.time, {
      rereadNested,
      firstCopy,
      walkMs: (before.time ?? page.time).beganMs,
      async alongside(tx, changes) {
        const fresh = changes.filter(
          (c) => isFirstInWalk(c) && c.resource === list.resource && ids.has(c.state.id),
        ).length
        walk = advance(before, { ...sighted, fresh }, session.api.newestFirst)
        await checkpoint?.(tx, walk)
      },
    })
    if (checkpoint) session.onProgress?.({ subject: list.resource.name, ...restOfWalk(walk) })
  }
  return walk
}
