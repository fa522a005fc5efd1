import { expect, test } from 'vitest'
import { range } from '../../src/support/collections.ts'
import { pagesHolding } from '../../src/sync/fetch/locate.ts'
import { advance, certainNextStep, startWalk } from '../../src/sync/fetch/paging.ts'

const time = { beganMs: 0, vendorMs: 0 }

/** Walks a list of ids in pages of ten. `afterFirstPage` changes the list, and `count` gives its stated total. */
function walkThrough(ids, { afterFirstPage = (list) => list, count = (list) => list.length } = {}) {
  let list = ids
  let walk = startWalk(10)
  const [seen, pages] = [new Set(), []]
  while (!walk.end) {
    const { page, size } = walk.next
    const rows = list.slice((page - 1) * size, page * size)
    const fresh = rows.filter((id) => !seen.has(id) && seen.add(id)).length
    walk = advance(
      walk,
      { rows: rows.length, fresh, more: page * size < list.length, total: count(list), size, time },
      true,
    )
    if (pages.push(page) === 1) list = afterFirstPage(list)
  }
  return { end: walk.end, pages, missed: list.filter((id) => !seen.has(id)) }
}

// biome-ignore format: a case reads best on one line
test.each([
  ['an empty list', [], {}, [1]],
  ['a list that ends on a page boundary', range(1, 20), {}, [1, 2]],
  ['a list with no total', range(1, 25), { count: () => undefined }, [1, 2, 3]],
  ['a list that loses a row already read', range(1, 25), { afterFirstPage: (list) => list.slice(1) }, [1, 2, 1, 2, 3]],
  ['a list that gains a row at its head', range(1, 25), { afterFirstPage: (list) => [0, ...list] }, [1, 2, 3, 1]],
  ['two rows that trade pages', range(1, 25), { afterFirstPage: (list) => list.with(9, 11).with(10, 10) }, [1, 2, 3, 1]],
])('a walk through %s misses nothing', (_, ids, options, pages) => {
  expect(walkThrough(ids, options)).toEqual({ end: 'complete', pages, missed: [] })
})

test('a total that is too high ends the walk short, in a bounded number of calls', () => {
  const { end, pages } = walkThrough(range(1, 25), { count: () => 26 })
  expect(end).toBe('short')
  expect(pages.length).toBeLessThan(50)
})

test('an API that gives the same page for ever is an error', () => {
  let walk = startWalk(10)
  expect(() => {
    for (const _ of range(1, 20)) walk = advance(walk, { rows: 10, fresh: 0, more: true, size: 10, time }, false)
  }).toThrow('same rows for every page')
})

test.each([
  [true, { page: 2, size: 10, token: 't' }],
  [false, undefined],
])('where more is %s, the page to ask for ahead is %j', (more, step) => {
  expect(certainNextStep(startWalk(10), { rows: 10, more, size: 10, token: 't', time })).toEqual(step)
})

// biome-ignore format: a case reads best on one line
test.each([
  ['records that we do not hold are at the head', [], 150, { pages: [1, 2], elsewhere: 0 }],
  ['a tie can be on any of its pages', [{ newer: 150, tied: 100, wanted: 40 }], 40, { pages: [2, 3], elsewhere: 0 }],
  ['new records push the others down', [{ newer: 95, tied: 5, wanted: 5 }], 15, { pages: [1, 2], elsewhere: 0 }],
  ['a page is not worth one record', [{ newer: 0, tied: 5, wanted: 5 }, { newer: 500, tied: 1, wanted: 1 }], 6, { pages: [1], elsewhere: 1 }],
])('%s', (_, ties, count, expected) => {
  expect(pagesHolding(ties, count, 100, 1.01)).toEqual(expected)
})
