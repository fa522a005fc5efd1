import { expect, test } from 'vitest'
import { followLists } from '../../src/sync/progress/forecast.ts'
import { createGauge } from '../../src/sync/progress/gauge.ts'
import { book, parseLimits } from '../../src/upstream/rate-limit.ts'

/** Makes the calls on a made-up clock, and reads the gauge now and then. */
function rehearse(limits, calls, workMs) {
  const gauge = createGauge()
  const ledger = {}
  const readings = []
  let now = 0
  gauge.progress({ subject: 'invoices', calls })
  for (let made = 0; made < calls; ) {
    const waitMs = book(ledger, parseLimits(limits), 'background', now)
    gauge.booked({ ledger, now, waitMs }, now)
    if (made % Math.ceil(calls / 7) === 1) readings.push({ now, ...gauge.read(now) })
    now += Math.ceil(waitMs) || workMs
    made += Number(waitMs === 0)
  }
  return { readings, endMs: now }
}

test.each([
  ['8/s,50/min', 30, 100],
  ['8/s,50/min', 200, 100],
  ['8/s,50/min', 200, 3000],
  ['8/s,50/min', 900, 100],
  ['5000/s', 200, 100],
])('at %s, the estimate for %i calls of %i ms is within a tenth', (limits, calls, workMs) => {
  const { readings, endMs } = rehearse(limits, calls, workMs)
  expect(readings.length).toBeGreaterThan(4)
  for (const { now, leftMs } of readings) expect(Math.abs(now + leftMs - endMs)).toBeLessThan(endMs / 10)
})

test('the share does not fall when work turns up, and a wait counts down', () => {
  const gauge = createGauge()
  gauge.progress({ subject: 'sites', calls: 1, later: { calls: 1, guess: 1 } })
  gauge.booked({ ledger: {}, now: 0, waitMs: 0 }, 0)
  gauge.progress({ subject: 'invoices', calls: 500, later: { calls: 0 } })
  gauge.booked({ ledger: { blockedUntil: 9000 }, now: 0, waitMs: 9000 }, 0)
  expect(gauge.read(2000)).toEqual({ subject: 'invoices', share: 0.25, waitMs: 7000, leftMs: 7000, atLeast: false })
})

const list = (resource, position = {}, strategy = 'rolling') => ({
  resource,
  scope: '',
  health: {},
  abilities: { strategy },
  position: { total: null, cursor: null, ...position },
})
const read = { total: 950, cursor: new Date(), runs_per_cycle: 5 }
const [ledgers, invoices] = [{ name: 'ledgers' }, { name: 'invoices', parent: { resource: 'ledgers' } }]

test.each([
  ['a list never read', [list(ledgers)], false, { calls: 3, guess: 10 }],
  ['a short list never read', [list({ name: 'coupons', short: true })], false, { calls: 1, guess: 0 }],
  ['a sweep', [list(ledgers, read)], true, { calls: 10, guess: 0 }],
  ['a filter', [list(ledgers, read, 'filter')], false, { calls: 1, guess: 0 }],
  ['no filter', [list(ledgers, read)], false, { calls: 3, guess: 0 }],
  [
    'a backfill that resumes',
    [list(ledgers, { walk: { expected: 950, seen: 700, size: 100 } })],
    false,
    { calls: 3, guess: 0 },
  ],
  ['a list under each parent', [list(ledgers, read), list(invoices)], true, { calls: 960, guess: 0 }],
])('the forecast for %s', (_name, lists, whole, later) => {
  const told = []
  const session = { api: { pageSize: 100, newestFirst: true }, onProgress: (progress) => told.push(progress) }
  const first = list({ name: 'sites' })
  followLists(session, [first, ...lists], () => whole)(first)
  expect(told).toMatchObject([{ subject: 'sites', later }])
})
