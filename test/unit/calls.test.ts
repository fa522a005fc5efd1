import { expect, test } from 'vitest'
import { createRandom } from '../../src/sandbox/random.ts'
import { parentsDue } from '../../src/sync/reconcile/strategies/by-parent.ts'
import { searchPauseMs } from '../../src/upstream/client-credentials.ts'
import { withoutQuotes } from '../../src/upstream/quotes.ts'
import { refusalOf } from '../../src/upstream/refusals.ts'
import { findGranted } from '../../src/upstream/scope-search.ts'

const SCOPES = Array.from({ length: 23 }, (_, index) => `scope${index}`)

async function search(allowed, known = []) {
  let calls = 0
  const untried = SCOPES.filter((scope) => !known.includes(scope))
  const found = await findGranted(known, untried, async (scopes) => {
    calls += 1
    return scopes.every((scope) => allowed.includes(scope))
  })
  expect(found.toSorted()).toEqual(allowed.toSorted())
  return calls
}

test('a search finds exactly the granted scopes, in hardly more than a call for each', async () => {
  const random = createRandom(1)
  for (let round = 0; round < 2000; round += 1) {
    const share = random.pick([0.05, 0.3, 0.5, 0.7, 0.95])
    expect(await search(SCOPES.filter(() => random.chance(share)))).toBeLessThanOrEqual(SCOPES.length + 5)
  }
})

test.each(SCOPES)('only %s is missing: it is found in a few calls, and asked for again in one', async (missing) => {
  const allowed = SCOPES.filter((scope) => scope !== missing)
  expect(await search(allowed)).toBeLessThanOrEqual(11)
  expect(await search(allowed, allowed)).toBe(1)
})

test.each([
  [200, {}, {}, undefined],
  [200, undefined, {}, 'transient'],
  [200, {}, { kind: 'invalid', code: 'server_error' }, 'transient'],
  [400, {}, { code: 'api_error' }, 'transient'],
  [400, {}, { kind: 'unauthorized', code: 'invalid_grant' }, 'unauthorized'],
  [503, {}, { kind: 'unauthorized', code: 'invalid_grant' }, 'transient'],
  [408, {}, {}, 'transient'],
  [409, {}, {}, 'invalid'],
  [409, undefined, {}, 'transient'],
  [422, {}, {}, 'invalid'],
  [403, {}, {}, 'forbidden'],
  [403, null, {}, 'transient'],
])('an answer of %i with the body %j that states %j is %s', (status, body, stated, kind) => {
  expect(refusalOf({ status, body, headers: new Headers() }, stated)).toBe(kind)
})

test.each([
  [
    'answered 422 (invalid_content: Jo is taken) (request r-1). Go on.',
    'answered 422 (invalid_content) (request r-1). Go on.',
  ],
  ['answered 404 (error 9: no Jo)', 'answered 404 (error 9)'],
  ['answered 400 (jo: unknown)', 'answered 400'],
  ['answered 500 (request r-1).', 'answered 500 (request r-1).'],
  ['answered 500 (request for Jo failed).', 'answered 500.'],
])('"%s" is shared as "%s"', (message, shared) => {
  expect(withoutQuotes(message)).toBe(shared)
})

test.each([
  ['that are unread', 600, { readMs: null }, 500],
  ['that have changed', 40, { changedMs: 1001 }, 10],
  ['that are quiet', 40, {}, 2],
  ['that have ended', 40, { active: false, readMs: null }, 0],
])('a run reads only some of the parents %s', (_, count, fields, reads) => {
  const parent = { active: true, open: false, changedMs: 0, readMs: 1000, ...fields }
  expect(parentsDue(Array(count).fill(parent), 2000)).toHaveLength(reads)
})

test.each([
  [0, 10],
  [1, 10],
  [2, 20],
  [5, 160],
  [2000, 360],
])('after %i searches that found no scope, the next waits %i minutes', (searches, minutes) => {
  expect(searchPauseMs(searches)).toBe(minutes * 60_000)
})
