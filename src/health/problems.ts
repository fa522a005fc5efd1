// The one meaning of healthy: the reports can be trusted. This file reads nothing and changes nothing.
import { NO_STANDBY } from '../db/blockers.ts'
import { groupBy } from '../support/collections.ts'
import { counted, duration } from '../support/words.ts'
import { ACCESS_REFUSED } from '../sync/fetch/refusals.ts'
import type { Evidence, ListEvidence } from './evidence.ts'
import {
  FACTS_REMEDY,
  isCore,
  REPORTS_UNFINISHED,
  RUN_REMEDY,
  SEE_STATUS,
  skipRemedy,
  withoutVendorWords,
} from './remedies.ts'

export interface Problem {
  /** The cause and the remedy. */
  text: string
  /** The same with nothing that Postgres or the vendor wrote, since that can quote a customer's record. */
  safeText: string
  /** False for what a backfill that is making progress will mend by itself. */
  alarming: boolean
}

type Stall = Evidence['stalls'][number]

/** Short enough for an alert to follow within two minutes. */
export const PATIENCE_SECONDS = 90
/** How late events may be while their queue is moving. */
const BURST_SECONDS = 300
const QUEUE_IDLE_SECONDS = 30
/** Beyond the lag. In a burst, reading waits for up to five minutes, and then shares the rate limit. */
const PENDING_SECONDS = 600
const STALL = { lastedSeconds: 20, unseenSeconds: 300 }

const READ_ONLY =
  'The database is read-only, so nothing can be stored. Providers do this when the disk is full. Make room, then turn default_transaction_read_only off.'

const fault = (text: string, safeText = text): Problem => ({ text, safeText, alarming: true })

const named = (lists: ListEvidence[]): string => [...new Set(lists.map((list) => list.resource))].join(', ')

const inState = ({ lists }: Evidence, state: ListEvidence['state']): ListEvidence[] =>
  lists.filter((l) => l.state === state)

/** A run can rightly be silent for as long as its longest rate limit takes to make room. */
function isRunProgressing({ run, ledger }: Evidence): boolean {
  const windowSeconds = Math.max(0, ...(ledger?.limits ?? []).map((limit) => limit.windowMs / 1000))
  return run !== null && run.quiet_seconds <= Math.max(PATIENCE_SECONDS, windowSeconds + 30)
}

function isFilling(evidence: Evidence): boolean {
  const unfilled = evidence.lists.some((list) => list.last_success_at === null && list.state !== 'skipped')
  return (unfilled || evidence.lists.length === 0) && isRunProgressing(evidence)
}

export function describeMissingWorker(seconds: number): string {
  return `No worker has been alive for ${duration(seconds)}, so webhooks are stored but not applied. Start \`unitmirror worker\`, or run \`unitmirror start\` in place of \`web\`.`
}

function accessProblems(evidence: Evidence): Problem[] {
  const { id, problem, secret_problem, endpoint } = evidence
  const problems = secret_problem ? [fault(secret_problem)] : []
  const otherAccount = `The credentials belong to another account, so nothing is read or deleted. Put the right credentials back, or run \`unitmirror sync ${id} --new-account\`.`
  if (evidence.other_account) problems.push(fault(problem ?? otherAccount, otherAccount))
  else if (problem) problems.push(fault(problem, withoutVendorWords(evidence, problem)))
  if (evidence.holds_earlier_rows) {
    problems.push(
      fault(
        `An earlier account's rows are still in the tables, so the reports add up two accounts. Run \`unitmirror sync ${id} --full --allow-mass-delete\`. If rows outlast that, remove the connection with --delete-rows and add it again.`,
      ),
    )
  }
  if (endpoint?.state === 'failing' && !problem) {
    const cause = 'The webhook endpoint is not in order:'
    const safeCause = withoutVendorWords(evidence, endpoint.detail ?? '')
    problems.push(fault(`${cause} ${endpoint.detail}`, `${cause} ${safeCause}`))
  }
  return problems
}

const isCurrent = (stall: Stall): boolean => stall.unseen_seconds <= STALL.unseenSeconds
const isLasting = (stall: Stall): boolean => isCurrent(stall) && stall.lasted_seconds > STALL.lastedSeconds

function processProblems({ alone_seconds: alone, stalls, read_only, standby_missing }: Evidence): Problem[] {
  return [
    ...(read_only ? [READ_ONLY] : []),
    ...(standby_missing ? [NO_STANDBY] : []),
    ...(alone !== null && alone >= PATIENCE_SECONDS ? [describeMissingWorker(alone)] : []),
    ...new Set(stalls.filter(isLasting).map((stall) => stall.cause)),
  ].map((text) => fault(text))
}

function unreadableLists(evidence: Evidence): Problem[] {
  const { run } = evidence
  const unreadable = evidence.lists.filter(
    (list) =>
      list.trouble.unreadable && !list.left_out && (list.state !== 'skipped' || isCore(evidence, list.resource)),
  )
  // Other runs go on storing the lists that work, so their progress says nothing about one that does not.
  const mayPass = isFilling(evidence) && run?.has_stored && ['backfill', 'retry'].includes(run.kind)
  const safeCause = (list: ListEvidence): string => withoutVendorWords(evidence, list.trouble.unreadable ?? '')
  return [...groupBy(unreadable, safeCause)].flatMap(([cause, alike]) =>
    alike.map(({ resource, state, trouble }) => {
      const needed = state === 'skipped' ? ' The reports need this list.' : ''
      const orSkip = needed || cause.startsWith(ACCESS_REFUSED) ? `${needed} ${skipRemedy(evidence)}`.trimEnd() : ''
      return {
        text: `${resource}: ${trouble.unreadable}${orSkip}`,
        safeText: `${named(alike)}: ${cause}${orSkip}`,
        alarming: !(mayPass && trouble.due && state !== 'skipped'),
      }
    }),
  )
}

function wrongRows({ lists }: Evidence): Problem[] {
  return lists.flatMap(({ resource, detail, trouble: { unreadable, refused, miscounted } }) => {
    const safeRefusal = `${resource}: Postgres refused some rows, which leaves that data missing or out of date. Remove what is in the way, such as a constraint of your own, then run \`unitmirror sync\`. ${SEE_STATUS}`
    if (refused) return fault(`${resource}: ${refused}`, safeRefusal)
    return miscounted && !unreadable ? fault(`${resource}: ${detail}`) : []
  })
}

function lateLists(evidence: Evidence): Problem[] {
  const filling = isFilling(evidence)
  const texts: string[] = []
  const [unfilled, stale] = [named(inState(evidence, 'backfilling')), named(inState(evidence, 'stale'))]
  const progress = filling ? 'The backfill is under way.' : `The backfill has stopped. ${RUN_REMEDY}`
  if (unfilled) texts.push(`Not yet filled: ${unfilled}. ${progress}`)
  // A long backfill holds up the lists that it has already filled.
  if (stale) texts.push(`Stale: ${stale}. ${RUN_REMEDY}`)
  return texts.map((text) => ({ ...fault(text), alarming: !filling }))
}

const nothingReadAnd = (advice: string): string => `Nothing has been read from the API yet. ${advice}`

export const NOTHING_READ = nothingReadAnd(RUN_REMEDY)

function nothingRead(evidence: Evidence): Problem[] {
  if (evidence.lists.some((list) => !list.left_out) || evidence.problem || evidence.secret_problem) return []
  // A stall shows that a worker is running, and says what stops it. One that lasts is a problem in its own right.
  if (evidence.stalls.some(isLasting)) return []
  const text = nothingReadAnd(evidence.stalls.find(isCurrent)?.cause ?? RUN_REMEDY)
  const justBegun = Math.min(evidence.age_seconds, evidence.up_seconds ?? evidence.age_seconds) < PATIENCE_SECONDS
  return [{ ...fault(text), alarming: !justBegun && !isRunProgressing(evidence) }]
}

function stuckRecords(evidence: Evidence): Problem[] {
  // A backfill uses up the rate limit, and `sync` reads pending records only after its run.
  const heldUp = isFilling(evidence) || (isRunProgressing(evidence) && !evidence.worker_alive)
  const overdue = (seconds: number | null, allowed: number): boolean => (seconds ?? 0) > evidence.lag_seconds + allowed
  const stuck = evidence.lists.filter(
    ({ state, trouble }) =>
      !['skipped', 'failing'].includes(state) &&
      (overdue(trouble.failing_seconds, 30) || (!heldUp && overdue(trouble.pending_seconds, PENDING_SECONDS))),
  )
  if (stuck.length === 0) return []
  return [
    fault(
      `Changed records have been waiting too long to be read from the API: ${named(stuck)}. Run \`unitmirror sync\`, which reads them or says why it cannot.`,
    ),
  ]
}

function eventProblems(evidence: Evidence): Problem[] {
  const { waiting, oldest_waiting_seconds: waited, nameless } = evidence
  const texts: string[] = []
  const moving = evidence.queue_idle_seconds !== null && evidence.queue_idle_seconds <= QUEUE_IDLE_SECONDS
  if (waited > (moving ? BURST_SECONDS : PATIENCE_SECONDS)) {
    const remedy = moving
      ? 'The workers are behind; start another if this lasts.'
      : 'Check that a worker is running with the same settings as the receiver, or run `unitmirror sync`.'
    texts.push(
      `${counted(waiting, 'event')} ${waiting === 1 ? 'has' : 'have'} waited to be applied, for up to ${duration(waited)}. ${remedy}`,
    )
  }
  // Once a run has come after them, the mirror no longer depends on the failed events.
  const awaitsRun = (failedAt: Date | null): boolean =>
    failedAt !== null && evidence.lists.some((list) => list.last_success_at && list.last_success_at < failedAt)
  if (awaitsRun(evidence.last_failed_at)) {
    texts.push(
      `${counted(evidence.failed - nameless, 'event')} failed. See \`unitmirror events list --status failed\`, then \`events replay --failed\`.`,
    )
  }
  if (awaitsRun(evidence.last_nameless_at)) {
    texts.push(
      `${counted(nameless, 'event')} had no usable record id, so a change may be missing. The next run picks it up; \`unitmirror sync\` does so now.`,
    )
  }
  return texts.map((text) => fault(text))
}

function lateReports({ reports_behind_seconds: seconds, reports_lack_a_list }: Evidence): Problem[] {
  if (seconds === null) return []
  const isLate = seconds > PATIENCE_SECONDS
  if (reports_lack_a_list) return [{ ...fault(REPORTS_UNFINISHED), alarming: isLate }]
  return isLate
    ? [fault(`The reports lack changes that were mirrored up to ${duration(seconds)} ago. ${FACTS_REMEDY}`)]
    : []
}

/** Causes come before their effects. */
const CHECKS = [
  accessProblems,
  processProblems,
  unreadableLists,
  wrongRows,
  eventProblems,
  stuckRecords,
  nothingRead,
  lateLists,
  lateReports,
]

/** A connection is healthy exactly while this finds nothing. */
export function problemsOf(evidence: Evidence): Problem[] {
  return CHECKS.flatMap((check) => check(evidence))
}
