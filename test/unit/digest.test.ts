import { expect, test } from 'vitest'
import { hasStruck } from '../../src/digest/due.ts'
import { summarise } from '../../src/digest/read/figures.ts'
import { shortened } from '../../src/digest/read/lists.ts'
import { periodsBefore } from '../../src/digest/read/periods.ts'
import { asChat, inert } from '../../src/digest/write/chat.ts'
import { messageOf } from '../../src/digest/write/message.ts'
import { asText } from '../../src/digest/write/text.ts'
import { range } from '../../src/support/collections.ts'

test.for([
  ['2026-03-16', '2026-03-01 2026-03-15', '2026-02-01 2026-02-15'],
  ['2026-03-02', '2026-03-01 2026-03-01', '2026-02-01 2026-02-01'],
  ['2026-03-01', '2026-02-01 2026-02-28', '2026-01-01 2026-01-28'],
  ['2026-03-30', '2026-03-01 2026-03-29', '2026-02-01 2026-02-28'],
  ['2028-04-01', '2028-03-01 2028-03-31', '2028-02-01 2028-02-29'],
  ['2027-01-01', '2026-12-01 2026-12-31', '2026-11-01 2026-11-30'],
  ['2027-01-02', '2027-01-01 2027-01-01', '2026-12-01 2026-12-01'],
])('on %s, the days %s are set against %s', ([today, ...spans]) => {
  const [month, before] = spans.map((span) => span.split(' ')).map(([from, to]) => ({ from, to }))
  expect(periodsBefore(today)).toEqual({
    yesterday: { from: month.to, to: month.to },
    same_day_last_month: { from: before.to, to: before.to },
    month_so_far: month,
    same_days_last_month: before,
  })
})

test.for([
  ['0 7 * * *', '2026-07-01T05:00Z', '2026-07-01T05:59:59Z', false],
  ['0 7 * * *', '2026-07-01T05:00Z', '2026-07-01T06:00Z', true],
  ['0 7 * * *', '2026-07-01T06:00Z', '2026-07-02T05:59Z', false],
  ['0 7 * * *', '2026-07-01T06:00:02Z', '2026-07-09T03:00Z', true],
  ['0 7 * * 1-5', '2026-07-03T06:00:02Z', '2026-07-05T12:00Z', false],
  // 01:30 is skipped in March, and comes twice in October.
  ['30 1 * * *', '2026-03-28T01:30:02Z', '2026-03-29T03:00Z', true],
  ['30 1 * * *', '2026-10-25T00:30:02Z', '2026-10-25T12:00Z', false],
])('%s in London, from %s to %s, has struck: %s', ([cron, since, now, struck]) => {
  expect(hasStruck({ cron, timeZone: 'Europe/London' }, new Date(since), new Date(now))).toBe(struck)
})

test('a minute that is left to chance is the same at every look', () => {
  const looks = range(1, 30).map(() =>
    hasStruck({ cron: 'H 7 * * *', timeZone: 'UTC' }, new Date('2026-07-01T06:00Z'), new Date('2026-07-01T07:30Z')),
  )
  expect(new Set(looks).size).toBe(1)
})

test.for([
  ['North (Unit 4) & Café', 'North (Unit 4) & Café'],
  ['site_1', 'site_1'],
  ['*Big* _sale_ ~now~ `x`', '∗Big∗ ‗sale‗ ∼now∼ ˋxˋ'],
  ['[pay](https://example.com)', '(pay)(https:^//example.^com)'],
  ['@sam #general :fire:', '@^sam #^general :^fire:'],
  ['One\r\n\u2028> Two\u202e', 'One > Two'],
  ['x'.repeat(61), `${'x'.repeat(60)}…`],
])('%j goes to chat as %j', ([name, shown]) => expect(inert(name).replaceAll('\u200b', '^')).toBe(shown))

test('a short list has room for each currency, however small its amounts', () => {
  const rows = [...range(1, 20).map(() => ({ currency: 'JPY' })), ...range(1, 3).map(() => ({ currency: 'GBP' }))]
  const { rows: kept, ...counts } = shortened(rows)
  expect([kept.map((row) => row.currency[0]).join(''), counts]).toEqual(['GGGJJJJJJJ', { count: 23, more: 13 }])
})

const books = (connection_id, today = '2026-04-01', unread = []) => ({ connection_id, today, unread })
const COLUMNS =
  'move_ins move_outs occupied_units occupied_area unmeasured_rentals billed collected undated_payments unknown_invoices'
const ZEROS = Object.fromEntries(COLUMNS.split(' ').map((name) => [name, 0]))
const day = (connection_id, date, fields = {}) => ({
  connection_id,
  site_id: 'site',
  site_name: 'North',
  currency: 'GBP',
  day: date,
  ...ZEROS,
  ...fields,
})

function digestOf(summaries) {
  const none = { complete: true, count: 0, totals: [], rows: [], more: 0 }
  const lists = { arrears: none, new_exceptions: none, rises_due: none }
  return { as_of: new Date(0), healthy: true, connections: [], summaries, ...lists }
}

test('days add up, levels do not, today is left out, and currencies stay apart', () => {
  const [{ totals, currencies }] = summarise(
    [books('a')],
    [
      day('a', '2026-02-28', { billed: 5, occupied_units: 3 }),
      day('a', '2026-03-01', { billed: 0.1, occupied_units: 4, move_ins: 1 }),
      day('a', '2026-03-31', { billed: 0.2, occupied_units: 6, move_ins: 2 }),
      day('a', '2026-03-31', { billed: 900, occupied_units: 1, currency: 'JPY' }),
      day('a', '2026-04-01', { billed: 70, occupied_units: 9, move_ins: 3 }),
    ],
  )
  expect(Object.values(totals.move_ins)).toEqual([2, 0, 3, 0])
  expect(Object.values(totals.occupied_units)).toEqual([7, 3, 7, 3])
  expect(currencies.map(({ currency, billed }) => [currency, ...Object.values(billed)])).toEqual([
    ['GBP', 0.2, 5, 0.3, 5],
    ['JPY', 900, 0, 900, 0],
  ])
})

test('a total is unknown if one site is, even where that site has no row', () => {
  const days = [day('a', '2026-03-31', { collected: 5 }), day('b', '2026-03-31', { collected: null })]
  const summaries = summarise([books('a'), books('b'), books('c', undefined, [{ subject: 'rentals' }])], days)
  const text = asText(messageOf(digestOf(summaries)))
  expect(text).toMatch(/Move-ins +– +– +–\n.*Billed +£0.00 +£0.00 +£0.00\n +Collected +– +– +–\n/s)
  expect(text).toMatch(/North \(a\) .* £5.00\n +North \(b\) .* –\n/)
  expect(text).toContain('stands for a figure that is not known')
})

test('connections whose yesterdays differ are not added up, and a long list of sites is cut', () => {
  const many = range(1, 23).map((n) => day('east', '2026-03-31', { site_id: n, site_name: `Site ${n}`, move_ins: 1 }))
  const digest = digestOf(
    summarise([books('west', '2026-03-31'), books('east')], [...many, day('west', '2026-03-30', { move_ins: 4 })]),
  )
  const [text, chat] = [asText(messageOf(digest)), asChat(digest)]
  expect(text).toMatch(/^Daily digest for 30 Mar 2026 and 31 Mar 2026/)
  expect(text).toMatch(/Month so far at east\n +1–31 Mar +1–28 Feb +Change\n +Move-ins +23 +0 +\+23/)
  expect(text).toMatch(/Site 20 .*\n +And 3 more/)
  expect(chat).toContain('Yesterday at west, 30 Mar (against 28 Feb)\n• Move-ins: 4 (0)')
  expect(chat).toMatch(/Site 10: .*\nAnd 13 more/)
})
