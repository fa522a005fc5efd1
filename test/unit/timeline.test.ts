import { expect, test } from 'vitest'
import { contentOf } from '../../src/mirror/content.ts'
import { withEvent, withTieBroken } from '../../src/mirror/timeline.ts'
import { event, ms, thing, things } from './rule-story.ts'

/** A version that we have shown since `from`, and that the vendor first showed at `raised`. */
const moment = (from, record, raised = from) => ({
  fromMs: ms(from),
  vendorMs: ms(raised),
  deleted: false,
  content: contentOf(things, record),
})
const told = (timeline) =>
  timeline.map(({ content, fromMs }) => `${content.raw.status} ${(fromMs - ms(0)) / 1000}`).join(', ')

const stamped = [moment(1, thing('a', 1)), moment(30, thing('c', 3))]
const unstamped = [moment(1, thing('a')), moment(30, thing('c'), 3)]
const deleted = [moment(1, thing('a', 1)), { ...moment(30, thing('a', 1)), deleted: true }]

// biome-ignore format: a case reads best on one line
test.each([
  ['goes just before its successor', stamped, event(40, thing('b', 2), { raised: 2 }), 'a 1, b 29.999, c 30'],
  ["is placed by the event's time without updated_at", unstamped, event(40, thing('b'), { raised: 2 }), 'a 1, b 29.999, c 30'],
  ['dates from its receipt if it only waited for a worker', stamped, event(10, thing('b', 2), { raised: 2 }), 'a 1, b 10, c 30'],
  ['can come before all others', stamped, event(40, thing('z', 0), { raised: 0 }), 'z 0.999, a 1, c 30'],
  ['adds nothing that is there already', stamped, event(40, thing('a', 1), { raised: 1 }), 'a 1, c 30'],
  ['nor an abridged form of it', stamped, event(40, thing('a', 1, { owner: undefined }), { raised: 1 }), 'a 1, c 30'],
  ['backdates the version that a read showed first', stamped, event(10, thing('c', 3), { raised: 3 }), 'a 1, c 10'],
  ['goes before a tombstone', deleted, event(40, thing('b', 2), { raised: 2 }), 'a 1, b 29.999, a 30'],
  ['but never after one', deleted, event(40, thing('b', 35), { raised: 35 }), 'a 1, a 30'],
])('a late event %s', (_, timeline, { seen }, expected) => {
  expect(told(withEvent(timeline, seen))).toBe(expected)
})

// biome-ignore format: a case reads best on one line
test.each([
  ['moves the winner to the end', [moment(1, thing('a')), moment(10.1, thing('c'), 10), moment(10.2, thing('b'), 10), moment(11, thing('c'))], 'a 1, b 10.1, c 11'],
  ['keeps an earlier spell in the same state', [moment(1, thing('a')), moment(10.1, thing('b'), 10), moment(11, thing('a'))], 'a 1, b 10.1, a 11'],
])('a read that breaks a tie %s', (_, timeline, expected) => {
  expect(told(withTieBroken(timeline, ms(10)))).toBe(expected)
})
