import { expect, test } from 'vitest'
import { batchStartsAt, cheapestMethod, endAttempt, methodAfter } from '../../src/sync/pull/plan.ts'

const list = { count: 200, callsPerRecord: 1, pageSize: 100, pageCount: 500 }
const together = { pages: [7, 8], elsewhere: 0 }
const scattered = { pages: [7], elsewhere: 190 }

// biome-ignore format: a case reads best on one line
test.each([
  ['single', 'a few records in a long list', { count: 3 }, []],
  ['located', 'records on a few known pages', { located: together, changedSinceMs: 0 }, []],
  ['changed', 'scattered records in a list with a filter', { located: scattered, changedSinceMs: 0 }, []],
  ['ids', 'an API that selects by id', { idsPerCall: 100, changedSinceMs: 0 }, []],
  ['whole', 'a short list', { pageCount: 5, located: scattered }, []],
  ['whole', 'a list with no single read', { count: 60, callsPerRecord: 10 }, []],
  ['located', 'a filter that did not pay', { located: scattered, changedSinceMs: 0 }, ['changed']],
  ['single', 'all else ruled out', { idsPerCall: 100, pageCount: 1 }, ['ids', 'whole', 'single']],
])('%s is the cheapest for %s', (name, _, choices, ruledOut) => {
  expect(cheapestMethod({ ...list, ...choices }, ruledOut).name).toBe(name)
})

const page = { more: true, total: 500, size: 100 }
// biome-ignore format: a case reads best on one line
test.each([
  [{ name: 'located', pages: [7, 8] }, page, 5, { name: 'located', pages: [8] }],
  [{ name: 'located', pages: [7, 8, 9] }, page, 1, undefined],
  [{ name: 'changed', page: 1, sinceMs: 9 }, page, 4, { name: 'changed', page: 2, sinceMs: 9 }],
  [{ name: 'changed', page: 1, sinceMs: 9 }, page, 3, undefined],
  [{ name: 'whole', page: 1 }, { more: true, size: 100, token: 't' }, 1, { name: 'whole', page: 2, token: 't' }],
  [{ name: 'whole', page: 5 }, { ...page, more: false }, 99, undefined],
  [{ name: 'ids' }, page, 99, undefined],
])('%j after %j, with %i calls to save, goes on as %j', (method, answer, worth, rest) => {
  expect(methodAfter(method, answer, worth)).toEqual(rest)
})

test.each([
  [7, []],
  [8, ['whole']],
])('two calls that leave %i of 10 records pending rule out %j', (stillPending, ruledOut) => {
  const attempt = { method: { name: 'whole', page: 2 }, calls: 2, pendingBefore: 10 }
  expect(endAttempt({ cutoffMs: 0, ruledOut: [], attempt }, stillPending)).toEqual({ cutoffMs: 0, ruledOut })
})

// biome-ignore format: a case reads best on one line
test.each([
  ['a lone event is read almost at once', { ready: 1, firstMs: 0, lastMs: 0 }, {}, 100],
  ['a burst waits for a lull', { ready: 1000, firstMs: 0, lastMs: 9000 }, {}, 14_000],
  ['but not for ever', { ready: 1000, firstMs: 0, lastMs: 299_000 }, {}, 300_000],
  ['a list that was busy a minute ago still waits', { ready: 1, firstMs: 0, lastMs: 0 }, { lately: { records: 198, atMs: -60_000 } }, 2500],
  ['a batch that has begun goes on', { ready: 1000, firstMs: 0, lastMs: 9000 }, { batch: { cutoffMs: 0, ruledOut: [] } }, 0],
])('%s', (_, pending, progress, startMs) => {
  expect(batchStartsAt({ ...pending, now: 0 }, progress)).toBe(startMs)
})
