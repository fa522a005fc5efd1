import { catchUp } from '../../reports/facts.ts'
import { groupBy } from '../../support/collections.ts'
import { describeError } from '../../support/errors.ts'
import { isRefusal, UpstreamError } from '../../upstream/errors.ts'
import { noteEarlierRows, OtherAccount, requireOwnAccount } from '../fetch/account.ts'
import { hasBeenRead, noteRefusal, noteWorking, reasonToSkipList } from '../fetch/refusals.ts'
import { type List, saveHealth, savePosition } from '../lists.ts'
import { followLists } from '../progress/forecast.ts'
import { noteProblem, type Session } from '../session.ts'
import { confirmDeletions, deleteOrphans, findAbsent } from './deletions.ts'
import { leaveOutSkipped, retireOthers, wantedLists } from './left-out.ts'
import { type RunScope, reconcileList } from './list.ts'
import { holdIfImplausible } from './mass-deletion.ts'
import { followRespelling } from './respelling.ts'
import { closeRun, type Outcome, type Run } from './run-log.ts'
import { readDueNested } from './strategies/nested.ts'
import { Shortfall } from './strategy.ts'

/** How long a run waits for another process that is deriving the same connection's facts. */
const FACTS_PATIENCE_MS = 5000

interface RunOptions extends Omit<RunScope, 'startedMs'> {
  allowMassDelete?: boolean
}

/** So many lists failing in a row is taken for an outage. */
const FAILURES_BEFORE_STOPPING = 3

function isListFailure(error: unknown): error is UpstreamError | Shortfall {
  return error instanceof Shortfall || (error instanceof UpstreamError && error.kind !== 'unauthorized')
}

async function noteFailure(session: Session, list: List, run: Run, error: UpstreamError | Shortfall): Promise<void> {
  const { sql } = session
  const wasRead = hasBeenRead(list)
  // What may pass is tried again soon; anything else waits for the next scheduled run.
  const due =
    isRefusal(error, 'transient') ||
    (wasRead && error instanceof UpstreamError && (await noteRefusal(session, list, 'list')))
  const skipped = reasonToSkipList(session, list, error)
  if (!skipped) return saveHealth(sql, list, { skipped: null, problem: describeError(error), failed_run: run.id, due })
  await saveHealth(sql, list, { skipped, problem: null, failed_run: run.id, due })
  if (!wasRead) await savePosition(sql, list, { sweep_due: false })
}

/** Returns false if the API gave no usable answer. */
async function attempt(session: Session, list: List, run: Run, work: () => Promise<void>): Promise<boolean> {
  try {
    await work()
    return true
  } catch (error) {
    if (!isListFailure(error)) throw error
    await noteFailure(session, list, run, error)
    if (!isRefusal(error, 'transient')) return true
    session.caller.attempts = Math.min(session.caller.attempts, 3)
    return false
  }
}

async function allLists(session: Session): Promise<List[]> {
  const lists: List[] = []
  for await (const list of wantedLists(session)) lists.push(list)
  return lists
}

/** Lists that failed before come last, the longest untried first, so that they cannot keep the others from their turn. */
async function* dueLists(session: Session, run: Run): AsyncGenerator<List> {
  const troubled: List[] = []
  for await (const list of wantedLists(session)) {
    if (!list.health.due || list.health.failed_run === run.id) continue
    if (list.health.problem) troubled.push(list)
    else yield list
  }
  yield* troubled.sort((a, b) => (a.health.failed_run ?? 0) - (b.health.failed_run ?? 0))
}

async function reconcileDue(session: Session, run: Run, options: RunOptions): Promise<void> {
  // Opening them first lets `status` show the lists that a backfill has yet to reach.
  const due = (await allLists(session)).filter((list) => list.health.due)
  const turnTo = followLists(session, due, ({ position }) => options.sweeps && position.sweep_due)
  let failuresInARow = 0
  for await (const list of dueLists(session, run)) {
    turnTo(list)
    const answered = await attempt(session, list, run, async () => {
      await reconcileList(session, list, { ...options, startedMs: run.started_at.getTime() })
      await saveHealth(session.sql, list, { due: false, problem: null, skipped: null })
      await noteWorking(session, list, 'list')
    })
    failuresInARow = answered ? 0 : failuresInARow + 1
    if (failuresInARow >= FAILURES_BEFORE_STOPPING) return
  }
}

/** For `status`, which runs without the settings. */
async function recordSettings(session: Session): Promise<void> {
  const { id, lagMs } = session.connection
  await session.sql`update unitmirror.connections set lag_seconds = ${lagMs / 1000}
    where id = ${id} and lag_seconds <> ${lagMs / 1000}`
  await leaveOutSkipped(session)
}

async function conclude(session: Session, run: Run, options: RunOptions): Promise<[Outcome, string | null]> {
  await followRespelling(session)
  await recordSettings(session)
  await requireOwnAccount(session, { askAgain: true })
  await reconcileDue(session, run, options)
  const lists = await allLists(session)
  await retireOthers(session, lists)
  const swept = await findAbsent(
    session,
    lists.filter((list) => list.health.failed_run !== run.id),
  )
  const held = options.allowMassDelete ? undefined : await holdIfImplausible(session, swept)
  for (const each of held ? [] : swept) await attempt(session, each.list, run, () => confirmDeletions(session, each))

  // A deleted parent takes with it what was listed under it.
  await deleteOrphans(session)
  for (const list of lists.filter(
    ({ resource, health }) => resource.parent && !health.skipped && !health.problem && !health.due,
  )) {
    await attempt(session, list, run, () => readDueNested(session, list))
  }

  await noteEarlierRows(session, lists)

  const byScope = groupBy(
    lists.filter((list) => !list.resource.parent),
    (list) => list.scope,
  )
  const [unread] = [...byScope.values()].find((own) => own.every((list) => list.health.skipped)) ?? []
  if (unread) {
    const problem = `Nothing could be read${unread.scope && ` for ${unread.scope}`}. Check the API's address, the ids and the scopes. ${unread.health.skipped}`
    await noteProblem(session, problem)
    return ['failed', problem]
  }
  const failed = lists.filter(({ health }) => health.failed_run === run.id && health.problem)
  if (lists.some((list) => (list.position.last_success_at ?? 0) >= run.started_at)) await noteProblem(session, null)
  const errors = failed.map((list) => `${list.resource.name}: ${list.health.problem}`)
  if (held) return ['needs_confirmation', [held, ...errors].join('\n')]
  if (failed.length === 0) return ['succeeded', null]
  return [failed.some((list) => list.health.due) ? 'failed' : 'incomplete', errors.join('\n')]
}

/** A 401 for credentials that worked only just now may be a gateway's, so those lists stay due and are tried again. */
async function giveUpUnlessPassing({ sql, connection }: Session, error: UpstreamError): Promise<void> {
  await sql`update unitmirror.lists set due = false
    where connection_id = ${connection.id} and (${error instanceof OtherAccount} or not exists (
      select from unitmirror.lists
      where connection_id = ${connection.id} and last_success_at > now() - interval '30 minutes'))`
}

/** Takes an open run to its end. If this throws Paused, calling it again goes on from the checkpoints. */
export async function advanceRun(base: Session, run: Run, options: RunOptions): Promise<Run> {
  const session = { ...base, runId: run.id }
  const { sql, caller } = session
  let result: [Outcome, string | null]
  try {
    result = await conclude(session, run, options)
  } catch (error) {
    if (!(error instanceof UpstreamError)) throw error
    await noteProblem(session, error.message)
    if (error.kind === 'unauthorized') await giveUpUnlessPassing(session, error)
    result = ['failed', error.message]
  } finally {
    await sql`update unitmirror.runs set calls = calls + ${caller.calls} where id = ${run.id}`
    caller.calls = 0
  }
  // Whoever waits for the run may read the reports next. Should this fail, it is tried again, and health tells.
  await catchUp(sql, AbortSignal.timeout(FACTS_PATIENCE_MS), session.connection.id).catch(() => undefined)
  return closeRun(sql, run, ...result)
}
