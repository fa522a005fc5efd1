import { expect, test } from 'vitest'
import { conditionOf, newsFor } from '../../src/health/alerts/due.ts'
import { problemsOf } from '../../src/health/problems.ts'

const [EARLIER, LATER] = [new Date(1000), new Date(2000)]
const PRIVATE = 'Jane Doe'
const NO_SCOPE = 'Access was refused. Add the scope public.invoice:read.'
const answered = (status) => `GET https://api.example/contacts/con_1 answered ${status} (${PRIVATE}).`

const list = (fields = {}, trouble = {}) => ({
  resource: 'invoices',
  state: 'fresh',
  last_success_at: EARLIER,
  left_out: false,
  ...fields,
  trouble: { unreadable: null, refused: null, pending_seconds: null, failing_seconds: null, ...trouble },
})
const unread = (state, trouble = {}, fields = {}) => list({ state, last_success_at: null, ...fields }, trouble)
const run = (quiet_seconds, kind = 'backfill') => ({ kind, quiet_seconds, has_stored: true })
const stall = (lasted_seconds, unseen_seconds) => ({ cause: 'A row is locked.', lasted_seconds, unseen_seconds })
const waiting = (oldest_waiting_seconds, queue_idle_seconds) => ({
  waiting: 2,
  oldest_waiting_seconds,
  queue_idle_seconds,
})
const skipped = (resource) => unread('skipped', { unreadable: NO_SCOPE }, { resource })
const retried = unread('failing', { unreadable: answered(503), due: true })

const SOUND = {
  ...{ id: 'stora', source: 'stora', stored: false, age_seconds: 9999, lag_seconds: 60, lists: [list()], stalls: [] },
  ...{ run: null, alone_seconds: null, up_seconds: null, worker_alive: false, reports_behind_seconds: null },
  ...{ ...waiting(0, null), failed: 0, nameless: 0, last_failed_at: null, last_nameless_at: null },
}

// biome-ignore format: one case to a line
const CASES = [
  ['only cron, with no process running', {}, 'healthy'],
  ['a read-only database', { read_only: true }, 'alarming', /read-only.*disk is full/],
  ['reports 90 s behind the mirror', { reports_behind_seconds: 90 }, 'healthy'],
  ['reports 91 s behind the mirror', { reports_behind_seconds: 91 }, 'alarming', /reports lack changes.*unitmirror migrate/],
  ['reports that are being rebuilt', { reports_behind_seconds: Infinity, reports_lack_a_list: true }, 'alarming', /being worked out.*unitmirror migrate/],
  ['a list that has only just been read', { reports_behind_seconds: 1, reports_lack_a_list: true }, 'unsettled'],
  ['a receiver alone for 89 s', { alone_seconds: 89 }, 'healthy'],
  ['a receiver alone for 90 s', { alone_seconds: 90 }, 'alarming', /No worker.*unitmirror worker/],
  ['a core list without its scope', { lists: [skipped('invoices')] }, 'alarming', /public.invoice:read.*STORA_SKIP/],
  ['a core list that is not found', { lists: [unread('skipped', { unreadable: `No such list: ${answered(404)}` })] }, 'alarming', /invoices.*404/],
  ['a core list of a stored connection', { stored: true, lists: [skipped('sites')] }, 'alarming', /--replace --skip/],
  ['a core list that is left out', { lists: [list(), { ...skipped('sites'), left_out: true }] }, 'healthy'],
  ['another list without its scope', { lists: [skipped('deals')] }, 'healthy'],
  ['any list that was read and no longer can be', { lists: [list({ resource: 'deals', state: 'failing' }, { unreadable: NO_SCOPE })] }, 'alarming', /deals/],
  ["storEDGE's ledgers", { source: 'storedge', lists: [skipped('ledgers')] }, 'alarming', /STOREDGE_SKIP/],
  ["storEDGE's leads", { source: 'storedge', lists: [skipped('leads')] }, 'healthy'],
  ["a profile's list", { source: 'savvycal', lists: [skipped('invoices')] }, 'healthy'],
  ['refused credentials', { problem: answered(401) }, 'alarming', /401.*STORA_ACCESS_TOKEN/],
  ['a lost grant', { problem: `The connection needs authorization: ${answered(400)}` }, 'alarming', /connections authorize stora/],
  ['a failing endpoint', { endpoint: { state: 'failing', detail: answered(422) } }, 'alarming', /endpoint.*422/],
  ["another account's credentials", { other_account: true }, 'alarming', /--new-account/],
  ["an earlier account's rows", { holds_earlier_rows: true }, 'alarming', /--allow-mass-delete/],
  ['a secret that cannot be opened', { secret_problem: 'Set ENCRYPTION_KEY.', lists: [] }, 'alarming', /^Set ENCRYPTION_KEY.$/],
  ['a refused row', { lists: [list({ state: 'failing' }, { refused: PRIVATE })] }, 'alarming', /Postgres refused.*unitmirror sync/],
  ['a refused row of a list that is not read', { lists: [unread('skipped', { refused: PRIVATE }, { resource: 'deals' })] }, 'alarming', /refused/],
  ['held deletions', { lists: [list({ state: 'failing', detail: '9 are held.' }, { miscounted: true })] }, 'alarming', /9 are held/],
  ['a stale list', { lists: [list({ state: 'stale' })] }, 'alarming', /Stale: invoices/],
  ['events that have waited 90 s', waiting(90, null), 'healthy'],
  ['events that have waited longer', waiting(91, 31), 'alarming', /2 events have waited/],
  ['a burst that is being worked off', waiting(300, 5), 'healthy'],
  ['a burst that is minutes late', waiting(301, 5), 'alarming', /start another/],
  ['a failed event', { failed: 1, last_failed_at: LATER }, 'alarming', /replay --failed/],
  ['a failed event that a run has followed', { failed: 1, last_failed_at: new Date(0) }, 'healthy'],
  ['an event that names no record', { failed: 1, nameless: 1, last_nameless_at: LATER }, 'alarming', /^1 event had no usable.*so now.$/],
  ['a record pending for the lag and ten minutes', { lists: [list({}, { pending_seconds: 660 })] }, 'healthy'],
  ['a record pending for longer', { lists: [list({}, { pending_seconds: 661 })] }, 'alarming', /too long/],
  ['the same while `sync` has yet to reach it', { run: run(5, 'sweep'), lists: [list({}, { pending_seconds: 661 })] }, 'healthy'],
  ['the same while a worker sweeps', { worker_alive: true, run: run(5, 'sweep'), lists: [list({}, { pending_seconds: 661 })] }, 'alarming', /too long/],
  ['a record whose reads fail, within the lag and 30 s', { lists: [list({}, { failing_seconds: 90 })] }, 'healthy'],
  ['a record whose reads fail for longer', { lists: [list({}, { failing_seconds: 91 })] }, 'alarming', /too long/],
  ['a stall of 20 s', { stalls: [stall(20, 0)] }, 'healthy'],
  ['a longer stall', { stalls: [stall(21, 300), stall(30, 0)] }, 'alarming', /^A row is locked.$/],
  ['a stall that is no longer renewed', { stalls: [stall(900, 301)] }, 'healthy'],
  ['a new connection', { lists: [], age_seconds: 5 }, 'unsettled'],
  ['an unread connection whose processes have just started', { lists: [], up_seconds: 5 }, 'unsettled'],
  ['an unread connection whose worker has just stalled', { lists: [], up_seconds: 90, stalls: [stall(5, 5)] }, 'alarming', /^Nothing has been read from the API yet. A row is locked.$/],
  ['an unread connection whose worker stays stalled', { lists: [], up_seconds: 90, stalls: [stall(21, 5)] }, 'alarming', /^A row is locked.$/],
  ['a connection that nothing reads', { lists: [], up_seconds: 90 }, 'alarming', /Nothing has been read/],
  ['a backfill that makes progress', { run: run(90), lists: [unread('backfilling'), list({ state: 'stale' })] }, 'unsettled'],
  ['a backfill that has gone quiet', { run: run(91), lists: [unread('backfilling')] }, 'alarming', /has stopped/],
  ['a backfill that waits for an hourly limit', { run: run(3000), ledger: { limits: [{ windowMs: 3_600_000 }] }, lists: [unread('backfilling')] }, 'unsettled'],
  ['a backfill that was interrupted', { lists: [unread('backfilling')] }, 'alarming', /has stopped/],
  ['a backfill that will try a list again', { run: run(5), lists: [retried] }, 'unsettled'],
  ['that list in a later run', { run: run(5, 'reconcile'), lists: [retried] }, 'alarming', /503/],
  ['a backfill that lacks a core scope', { run: run(5), lists: [unread('backfilling'), skipped('sites')] }, 'alarming', /sites/],
]

test.for(CASES)('%s', ([, facts, condition, words = /^$/]) => {
  const problems = problemsOf({ ...SOUND, ...facts })
  expect(conditionOf(problems)).toBe(condition)
  expect(problems.flatMap((problem) => (problem.alarming ? problem.safeText : [])).join('\n')).toMatch(words)
  expect(problems.map((problem) => problem.safeText).join()).not.toMatch(/Jane|con_1/)
})

test.for([
  ['healthy', null, undefined],
  ['unsettled', null, undefined],
  ['alarming', null, 'alarm'],
  ['alarming', 86_399, undefined],
  ['alarming', 86_400, 'reminder'],
  ['unsettled', 86_400, undefined],
  ['healthy', 0, 'recovery'],
])('%s, with an alarm %s s ago, sends %s', ([condition, alarmedSeconds, news]) => {
  expect(newsFor(condition, alarmedSeconds)).toBe(news)
})
