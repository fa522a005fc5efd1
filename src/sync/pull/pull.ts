import { abandon, markRechecks, type PendingGroup, pendingGroups, postpone } from '../../mirror/pending.ts'
import { UpstreamError } from '../../upstream/errors.ts'
import { requireOwnAccount } from '../fetch/account.ts'
import { hasBeenRead, reasonToSkipList } from '../fetch/refusals.ts'
import { canReadSingly, type List, openList, resourceNamed, saveHealth, savePull } from '../lists.ts'
import { requestRun } from '../reconcile/run-log.ts'
import { type Session, yieldIfDue } from '../session.ts'
import { advanceBatch } from './batch.ts'
import { pullNested } from './nested.ts'
import { type Batch, batchStartsAt, pulledLately } from './plan.ts'

const MAX_SINGLES_AFTER_FAILURE = 20

export function pullLease(connectionId: string): string {
  return `pull ${connectionId}`
}

async function pullOnce(session: Session, list: List, group: PendingGroup): Promise<void> {
  const { sql } = session
  const lately = { records: pulledLately(list.pull, group.now) + (list.pull.batch ? 0 : group.ready), atMs: group.now }
  const batch = list.pull.batch ?? { cutoffMs: group.now, ruledOut: [] }
  try {
    await savePull(sql, list, { lately, batch: await advanceBatch(session, list, batch) })
  } catch (error) {
    if (!(error instanceof UpstreamError) || error.kind === 'unauthorized') throw error
    if (error.kind === 'transient') {
      // One page may be broken, so a few records are tried singly. In an outage, many would be too costly.
      const singly: Batch = { ...batch, attempt: { method: { name: 'single' }, calls: 0, pendingBefore: group.ready } }
      const few = group.ready <= MAX_SINGLES_AFTER_FAILURE && canReadSingly(list)
      await savePull(sql, list, { lately, batch: few ? singly : undefined, failedMs: group.now })
      throw error
    }
    await savePull(sql, list, { lately })
    session.log.warn({ resource: list.resource.name }, error.message)
    const skipped = reasonToSkipList(session, list, error)
    if (!skipped) return postpone(sql, list.key, group.now)
    await saveHealth(sql, list, { skipped })
    // Only a run can now lift this, and the refusal may have been a passing one.
    if (hasBeenRead(list)) await requestRun(sql, session.connection.id, false)
  }
}

/** A list that is skipped costs no call until a run finds that it can be read again. */
function setAside({ sql }: Session, list: List, { now }: PendingGroup): Promise<void> {
  // The payloads stand, and the backfill that follows once access is first granted reads every record.
  return (hasBeenRead(list) ? postpone : abandon)(sql, list.key, now)
}

/**
 * Reads pending records, a call for each list in turn, until none is ready. Returns the milliseconds until one will be.
 * With `atOnce` it does not wait for a burst of events to end.
 */
export async function pull(session: Session, atOnce: boolean): Promise<number | undefined> {
  const lastServed = new Map<string, number>()
  for (let turn = 1; ; turn += 1) {
    yieldIfDue(session)
    const ready: { list: List; group: PendingGroup; served: number }[] = []
    const waits = [await markRechecks(session.sql, session.connection.id)].filter((wait) => wait !== undefined)
    for (const group of await pendingGroups(session.sql, session.connection.id)) {
      const resource = resourceNamed(session, group.resource)
      if (!resource) continue
      if (group.nextRetryMs !== null) waits.push(group.nextRetryMs - group.now)
      if (group.ready === 0) continue
      const list = await openList(session, resource, group.scope)
      const waitMs = atOnce ? 0 : batchStartsAt(group, list.pull) - group.now
      if (waitMs > 0) waits.push(waitMs)
      else
        ready.push({
          list,
          group,
          served: list.pull.failedMs ?? lastServed.get(`${group.resource} ${group.scope}`) ?? 0,
        })
    }
    // A read with many expansions goes first, since it may settle the others.
    const expansions = ({ list }: (typeof ready)[number]): number => list.resource.expand?.length ?? 0
    const [next] = ready.sort((a, b) => a.served - b.served || expansions(b) - expansions(a))
    if (next) {
      const calls = ready.reduce((sum, { group }) => sum + Math.ceil(group.ready / session.api.pageSize), 0)
      session.onProgress?.({ subject: `pending ${next.group.resource}`, calls, guess: 1, later: { calls: 0 } })
      await requireOwnAccount(session)
      lastServed.set(`${next.group.resource} ${next.group.scope}`, turn)
      await (next.list.health.skipped ? setAside : pullOnce)(session, next.list, next.group)
    }
    if (!(await pullNested(session)) && !next) return waits.length > 0 ? Math.min(...waits) : undefined
  }
}
