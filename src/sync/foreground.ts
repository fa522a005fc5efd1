import { setTimeout as sleep } from 'node:timers/promises'
import { awaitLease, holding, tryLease } from '../db/lease.ts'
import { pendingGroups, retryNow } from '../mirror/pending.ts'
import { SECOND_READ_AFTER_MS } from '../mirror/trust/judge-read.ts'
import { duration } from '../support/words.ts'
import { isRefusal, UpstreamError } from '../upstream/errors.ts'
import { applyBacklog } from './events/apply.ts'
import { adoptAccount, OtherAccount, recheckIdentity, requireOwnAccount, UnknownAccount } from './fetch/account.ts'
import { clearStalls } from './jobs/stalls.ts'
import { eachList, savePosition } from './lists.ts'
import { pull, pullLease } from './pull/pull.ts'
import { advanceRun } from './reconcile/run.ts'
import { closeRun, markOverdueSweeps, openRun, type Run, runLease, skippedLists } from './reconcile/run-log.ts'
import type { Session } from './session.ts'

export interface SyncOptions {
  full?: boolean
  allowMassDelete?: boolean
  newAccount?: boolean
  /** Lists whose last sweep is older than this are swept even without `full`. */
  sweepOverdueSeconds?: number
}

const FAILED_READS_BEFORE_STOPPING = 3

async function leased<T>(session: Session, name: string, work: (session: Session) => Promise<T>): Promise<T> {
  const { sql, caller } = session
  let lease = await tryLease(sql, name, caller.signal)
  if (!lease) session.log.info('Waiting for another process to finish with this connection')
  lease ??= await awaitLease(sql, name, caller.signal)
  return holding(lease, () => work({ ...session, lease, caller: { ...caller, signal: lease.signal } }))
}

async function reconcileOnce(session: Session, options: SyncOptions): Promise<Run> {
  const { full = false, allowMassDelete, sweepOverdueSeconds } = options
  const { sql, connection } = session
  for await (const list of full ? eachList(session) : []) {
    // A backfill resumes. An unfinished sweep starts again, since the pages that it read may have changed since.
    await savePosition(sql, list, { sweep_due: true, swept_from_ms: null, ...(list.position.cursor && { walk: null }) })
  }
  const sweeps =
    full || (sweepOverdueSeconds !== undefined && (await markOverdueSweeps(sql, connection.id, sweepOverdueSeconds)))
  const run = await openRun(sql, connection.id, sweeps ? 'sweep' : 'reconcile')
  try {
    return await advanceRun(session, run, { sweeps, everything: full, allowMassDelete })
  } catch (error) {
    await closeRun(sql, run, 'interrupted', null).catch(() => undefined)
    throw error
  }
}

/** Returns how many records could not be read, and how long it is until those in doubt can be read again. */
async function readPending(session: Session): Promise<{ unread: number; waitMs?: number }> {
  const { sql, connection } = session
  await retryNow(sql, connection.id)
  let finished = false
  for (let failures = 0; !finished && failures < FAILED_READS_BEFORE_STOPPING; failures += 1) {
    try {
      await pull(session, true)
      finished = true
    } catch (error) {
      if (!(error instanceof UpstreamError)) throw error
      session.log.warn(error.message)
      if (isRefusal(error, 'unauthorized')) break
    }
  }
  // A list that lacks its scope is reported as skipped, and not a second time here.
  const skipped = (await skippedLists(sql, connection.id)).map(({ resource }) => resource)
  const groups = (await pendingGroups(sql, connection.id)).filter(({ resource }) => !skipped.includes(resource))
  // After a finished pull, a record that is ready was marked only just now, and is no failure.
  const unread = groups.reduce((sum, group) => sum + group.postponed + (finished ? 0 : group.ready), 0)
  const waits = groups.flatMap(({ doubtsDueMs, now }) => (doubtsDueMs === null ? [] : Math.max(0, doubtsDueMs - now)))
  return { unread, waitMs: finished && waits.length > 0 ? Math.max(...waits) : undefined }
}

/** Reads what is pending, and waits to read again what is then in doubt. Returns how many records could not be read. */
async function settlePending(session: Session): Promise<number> {
  const { connection, caller, log } = session
  const puller = { ...session, caller: { ...caller, priority: 'pull' as const, attempts: 4 } }
  // New events bring new doubts for as long as they keep coming.
  let deadline: number | undefined
  for (;;) {
    const { unread, waitMs } = await leased(puller, pullLease(connection.id), readPending)
    deadline ??= Date.now() + connection.lagMs + 3 * SECOND_READ_AFTER_MS
    if (waitMs === undefined || Date.now() > deadline) return unread
    log.info(`Waiting ${duration(waitMs / 1000)} to read again some records whose answers are in doubt`)
    await sleep(waitMs + 20, undefined, { signal: caller.signal })
  }
}

/** Returns whether the credentials were another account's. */
async function acceptAccount(session: Session): Promise<boolean> {
  try {
    await requireOwnAccount(session, { askAgain: true })
    await recheckIdentity(session)
    return false
  } catch (error) {
    if (!(error instanceof OtherAccount || error instanceof UnknownAccount)) throw error
    await leased(session, runLease(session.connection.id), adoptAccount)
    return true
  }
}

interface SyncResult {
  run: Run
  /** Pending records that could not be read. */
  unread: number
  changedAccount: boolean
}

/** One whole reconciliation in this process, whether or not workers are running. */
export async function syncNow(session: Session, options: SyncOptions): Promise<SyncResult> {
  await applyBacklog(session.sql, session.connection)
  const changedAccount = Boolean(options.newAccount) && (await acceptAccount(session))
  const run = await leased(session, runLease(session.connection.id), (held) => reconcileOnce(held, options))
  const readNothing = run.outcome === 'failed' && run.rows_seen === 0
  const unread = readNothing ? 0 : await settlePending(session)
  if (!readNothing) await clearStalls(session.sql, session.connection.id, 'backlog', 'pull', 'reconcile')
  return { run, changedAccount, unread }
}
