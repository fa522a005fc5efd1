import { readFileSync } from 'node:fs'
import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { embedded, event, gone, listed, prompt, read, repair, tell, thing, time } from './rule-story.ts'

const YEAR = 365 * 86_400
const short = (status, updated?, fields?) => thing(status, updated, { owner: undefined, ...fields })
const photo = (query) => ({ photo: `https://files.example.com/a.jpg?${query}` })
const lines = (...numbers) => ({ lines: numbers.map((n) => ({ n })) })
const priced = (amount, currency?, name?) => ({
  total: { amount, currency },
  lines: [{ name, price: { amount, currency } }],
})
const voided = [listed(0, thing('paid')), event(10, thing('void'))]
const tie = [event(10.1, thing('paid')), event(10.2, thing('open'))]

// Each case is: what it shows, the steps, the versions that the row went through, what happens next, and any more.
// biome-ignore format: a case reads best on one line
const CASES = {
  'abridged copies': [
    ['an embedded copy creates a row', [embedded(0, thing('a'))], 'a', 'settled'],
    ['a row made from fewer keys than usual is read', [embedded(0, short('a'))], 'a', 'pending'],
    ['a second abridged copy does not settle it', [embedded(0, short('a')), embedded(1, short('a'))], 'a', 'pending'],
    ['its own read completes it, with no new version', [embedded(0, short('a')), read(1, thing('a'))], 'a', 'settled', { last: 'completion', row: thing('a') }],
    ['an own read that differs is a new version', [embedded(0, short('a')), read(1, thing('b'))], 'a b', 'settled'],
    ['an embedded copy with every key replaces a row', [listed(0, thing('a', 0)), embedded(5, thing('b', 5))], 'a b', 'settled'],
    ['one with fewer keys changes nothing', [listed(0, thing('a')), embedded(5, short('a'))], 'a', 'settled', { row: thing('a') }],
    ['nor if only a nested key is missing', [listed(0, thing('a')), embedded(5, thing('a', undefined, { address: {} }))], 'a', 'settled', { row: thing('a') }],
    ['it asks for a read if a shared key differs', [listed(0, thing('a', 0)), embedded(5, short('b', 5))], 'a', 'pending'],
    ['so does one inside an event', [listed(0, thing('a', 0)), event(5, short('b', 5), { embedded: true })], 'a', 'pending'],
    ['a pull does not ask twice about one disagreement', [listed(0, thing('a')), embedded(1, short('b'), { pulled: true }), read(2, thing('a')), embedded(3, short('b'), { pulled: true })], 'a', 'settled'],
    ['keys that only an embedded copy has are no change', [listed(0, thing('a')), embedded(5, thing('a', undefined, { extra: 1 }))], 'a', 'settled', { row: thing('a') }],
    ['an embedded copy revives nothing', [listed(0, thing('a')), gone(5, { corroborated: true }), embedded(9, thing('a'))], 'a deleted', 'settled'],
    ["an event's own record keeps the columns that it leaves out", [listed(0, thing('a', 0)), event(5, short('b', 5, { lines: undefined }))], 'a b', 'pending', { row: thing('b', 5) }],
    ['and the read corrects them within that version', [listed(0, thing('a', 0)), event(5, short('b', 5)), read(6, thing('b', 5, { owner: 'z' }))], 'a b', 'settled', { row: thing('b', 5, { owner: 'z' }) }],
    ['so does a single read', [listed(0, thing('a', 0)), read(5, short('b', 5))], 'a b', 'settled', { row: thing('b', 5) }],
    ['until the list has its say', [listed(0, thing('a', 0)), read(5, short('b', 5)), listed(6, short('b', 5))], 'a b', 'settled', { row: short('b', 5) }],
    ["an amount keeps its currency, and a line its fields", [listed(0, thing('a', 0, priced(1, 'GBP', 'Rent'))), event(5, thing('b', 5, priced(2)))], 'a b', 'pending', { row: thing('b', 5, priced(2, 'GBP', 'Rent')) }],
    ['a key of free-form JSON is not kept', [listed(0, thing('a', 0, { tags: { a: 1 } })), event(5, thing('a', 5, { tags: {} }))], 'a a', 'pending', { row: thing('a', 5, { tags: {} }) }],
    ['a list can take a key away', [listed(0, thing('a')), listed(5, short('a'))], 'a a', 'settled', { row: short('a') }],
    ['an event whose lines look cut still shows', [read(0, thing('a', 0, lines(1, 2, 3))), event(5, thing('b', 5, lines(1, 2)))], 'a b', 'pending', { row: thing('b', 5, lines(1, 2, 3)) }],
    ['and an older one does not undo it', [event(5, thing('b', 5, lines(1, 2))), event(6, thing('a', 0, lines(1, 2)), { raised: 0 })], 'b', 'pending'],
    ['a run asks for the lines beyond a cut', [read(0, thing('a', 0, lines(1, 2, 3))), listed(5, thing('a', 0, lines(1, 2)))], 'a', 'pending'],
    ['a pull that passes them by does not', [read(0, thing('a', 0, lines(1, 2, 3))), listed(5, thing('a', 0, lines(1, 2)), { pulled: true })], 'a', 'settled'],
  ],
  'timestamps and late events': [
    ['a later updated_at wins', [listed(0, thing('a', 0)), event(5, thing('b', 5))], 'a b', 'pending'],
    ['an earlier one goes to the history', [event(5, thing('b', 5)), event(6, thing('a', 0))], 'b', 'pending', { last: 'history' }],
    ["without updated_at, the events' times decide", [event(5, thing('b')), event(6, thing('a'), { raised: 1 })], 'b', 'pending'],
    ['a fraction of a second is no change', [event(5, thing('a', 5.4)), read(6, thing('a', 5))], 'a', 'settled', { last: 'confirmation' }],
    ['nor does it make a read of that second older', [event(5.5, thing('a', 5.4)), read(6, thing('b', 5))], 'a b', 'recheck at 11'],
    ['a time far ahead does not block an event', [listed(0, thing('a', YEAR)), event(5, thing('b', 5))], 'a b', 'pending'],
    ['or a read', [listed(0, thing('a', YEAR)), read(5, thing('b', 5))], 'a b', 'settled'],
    ['even where the vendor gives no clock', [listed(0, thing('a', YEAR), { raised: null }), read(5, thing('b', 5), { raised: null })], 'a b', 'settled'],
    ['nor does it let a late event win', [listed(100, thing('b', 50)), event(101, thing('a', YEAR), { raised: 1 })], 'b', 'pending'],
    ['a new signature in a URL is no change', [listed(0, thing('a', 0, photo('sig=abc'))), listed(5, thing('a', 0, photo('sig=def')))], 'a', 'settled'],
    ['a query in plain words is content', [listed(0, thing('a', 0, photo('q=north'))), listed(5, thing('a', 0, photo('q=south')))], 'a a', 'settled'],
    ['a version dates from when its event was received', [event(5, thing('a'), { applied: 500 })], 'a', 'pending', { since: 5 }],
  ],
  'a read that brings something new': [
    ['wins at once', [listed(0, thing('a', 0)), read(5, thing('b', 5))], 'a b', 'settled'],
    ['also just after an event', [event(5, thing('a', 5)), read(7, thing('b', 6))], 'a b', 'settled'],
    ['and is read again if it might be older than the event', [...voided, read(11, thing('open'))], 'paid void open', 'recheck at 16'],
    ['and once more after the lag', [...voided, read(11, thing('open')), read(16, thing('open'))], 'paid void open', 'recheck at 70'],
    ['a read that agrees with the event settles it', [...voided, read(11, thing('void'))], 'paid void', 'settled'],
    ['of two events in one second, the later arrival shows', tie, 'paid open', 'pending'],
    ['a read breaks that tie at once', [...tie, read(11, thing('paid'))], 'paid open paid', 'recheck at 71'],
    ['for good, once it cannot be trailing', [...tie, read(72, thing('paid'))], 'paid open paid', 'settled'],
    ['an event does not undo a read that confirmed its rival', [tie[0], read(11, thing('paid')), event(75, thing('open'), { raised: 10 })], 'paid', 'pending'],
    ["an event in the same second as a run's read shows", [listed(10.1, thing('paid')), event(10.5, thing('void'))], 'paid void', 'pending'],
    ["but a new record's events may be behind the page that showed it", [listed(10.1, thing('paid'), { pulled: true }), event(10.5, thing('draft'))], 'paid', 'pending'],
    ['a read that began before an event does not undo it', [...voided, listed(9, thing('open'), { applied: 11 })], 'paid void', 'pending'],
    ['an event that a read has long overtaken costs no call', [listed(100, thing('b')), event(5, thing('a'), { applied: 101 })], 'b', 'settled', { last: 'history' }],
    ['a read revives a deleted record', [listed(0, thing('a')), gone(5, { corroborated: true }), read(9, thing('a'))], 'a deleted a', 'settled'],
    ['an event only asks for one', [listed(0, thing('a')), gone(5, { corroborated: true }), event(9, thing('b'))], 'a deleted', 'pending'],
  ],
  'a read in doubt': [
    ['an older updated_at changes nothing yet', [listed(10, thing('b', 5)), listed(20, thing('a', 0))], 'b', 'doubt until 25'],
    ['nor does a second read that comes too soon', [listed(10, thing('b', 5)), listed(20, thing('a', 0)), read(24, thing('a', 0))], 'b', 'doubt until 25'],
    ['it wins when said twice', [listed(10, thing('b', 5)), listed(20, thing('a', 0)), read(25, thing('a', 0))], 'b a', 'settled'],
    ['the second must say the same', [listed(10, thing('c', 9)), listed(20, thing('a', 0)), read(25, thing('b', 5))], 'c', 'doubt until 30'],
    ['and must not be an embedded copy', [listed(10, thing('b', 5)), listed(20, thing('a', 0)), embedded(25, thing('a', 0))], 'b', 'doubt until 25'],
    ['a read that agrees with the row ends the doubt', [listed(10, thing('b', 5)), listed(20, thing('a', 0)), read(25, thing('b', 5))], 'b', 'settled'],
    ['a repair is believed at once', [listed(10, thing('b', 5)), repair(20, thing('a', 0))], 'b a', 'settled'],
    ['a read repeats what an event replaced', [...voided, read(11, thing('paid'))], 'paid void', 'doubt until 16'],
    ['twice within the lag', [...voided, read(11, thing('paid')), read(16, thing('paid'))], 'paid void', 'doubt until 70'],
    ['and again after it', [...voided, read(11, thing('paid')), read(70, thing('paid'))], 'paid void paid', 'settled'],
    ['further events do not keep it in doubt', [...voided, read(11, thing('paid')), prompt(60), read(71, thing('paid'))], 'paid void paid', 'recheck at 120'],
    ['it repeats an event that came late', [event(10, thing('paid')), event(11, thing('open'), { raised: 5 }), read(12, thing('open'))], 'paid', 'doubt until 17'],
    ['it repeats the row after the read that agreed', [...voided, read(11, thing('void')), listed(12, thing('paid'))], 'paid void', 'doubt until 17'],
    ['a trailing read does not hide an event applied after it', [listed(0, thing('paid')), listed(11, thing('paid')), event(10, thing('void'), { applied: 12 })], 'paid void', 'pending'],
    ['an event with no content is answered with no change', [listed(0, thing('a')), prompt(10), read(11, thing('a'))], 'a', 'doubt until 16'],
    ['or with a change that may not be the one meant', [listed(0, thing('a')), prompt(10), read(11, thing('b'))], 'a b', 'recheck at 70'],
    ['a new record is not found', [event(10, thing('a')), gone(11), gone(16)], 'a', 'doubt until 70'],
    ['not even by a sweep', [event(10, thing('a')), gone(11, { corroborated: true })], 'a', 'doubt until 16'],
    ['and is still not found after the lag', [event(10, thing('a')), gone(11), gone(70)], 'a deleted', 'settled'],
    ['one "not found" is never enough', [listed(0, thing('a')), gone(500)], 'a', 'doubt until 505'],
    ['unless a complete list lacks the record too', [listed(0, thing('a')), gone(500, { corroborated: true })], 'a deleted', 'settled'],
    ['or a user asked for the read', [listed(0, thing('a')), gone(500, { source: 'repair' })], 'a deleted', 'settled'],
  ],
}

describe.each(Object.entries(CASES))('%s', (_, cases) => {
  test.each(cases)('%s', (_name, steps, shown, next, more = {}) => {
    const outcome = tell(steps)
    expect(outcome).toMatchObject({ shown, next, ...more })
    if (more.row) expect(outcome.row).toEqual(more.row)
  })
})

test('the manual has a heading for each group of cases', () => {
  const manual = readFileSync('docs/guarantees.md', 'utf8').toLowerCase()
  const headings = manual.match(/(?<=^#+ ).+/gm)
  expect(headings).toEqual(expect.arrayContaining(Object.keys(CASES)))
})

test("skew between the vendor's clock and ours changes no case", () => {
  for (const [name, steps] of Object.values(CASES).flat()) {
    for (const skewMs of [-86_400_000, 86_400_000]) expect(tell(steps, skewMs), name).toEqual(tell(steps))
  }
})

test('in any order of arrival, events leave the latest of them, and no trailing read undoes it', () => {
  const arrivals = fc.shuffledSubarray([1, 2, 3, 4, 5], { minLength: 1 })
  const property = fc.property(arrivals, fc.boolean(), (order, stamped) => {
    const state = (second) => thing(time(second), stamped ? second : undefined)
    const events = order.map((second, index) => event(10 + index, state(second), { raised: second }))
    const reads = order.map((second, index) => read(20 + index, state(second)))
    expect(
      tell([...events, ...reads])
        .shown.split(' ')
        .at(-1),
    ).toBe(time(Math.max(...order)))
    expect(tell([...events, ...reads]).shown).toBe(tell(events).shown)
  })
  void fc.assert(property, { seed: 20_261_220, numRuns: 200 })
})
