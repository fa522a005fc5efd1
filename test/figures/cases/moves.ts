import { expect } from 'vitest'
import { instant, THIS_MONTH } from '../support/calendar.ts'

const [JANUARY, JUNE, JULY] = ['2025-01-01', '2025-06-01', '2025-07-01']
const NO_CHANGE = { expansion: {}, contraction: {}, churn: {}, move_outs: {} }
const STAYED = { ...NO_CHANGE, new: { [JANUARY]: 100 }, move_ins: { [JANUARY]: 1 } }
const LEFT_IN_JUNE = { ...STAYED, churn: { [JUNE]: -100 }, move_outs: { [JUNE]: 1 } }
const NEVER_BEGAN = { ...NO_CHANGE, new: {}, move_ins: {} }

const replacedIn = (month) => ({
  ...LEFT_IN_JUNE,
  new: { [JANUARY]: 100, [month]: 100 },
  move_ins: { [JANUARY]: 1, [month]: 1 },
})

const movements = ({ moved }) =>
  Object.fromEntries([
    ...['new', 'expansion', 'contraction', 'churn'].map((column) => [column, moved('mrr_movements', column)]),
    ...['move_ins', 'move_outs'].map((column) => [column, moved('moves_by_month', column)]),
  ])

const shows = (expected) => (reports) => expect(movements(reports)).toEqual(expected)

const showsBeforeAndAfter = (expected) => (reports, _made, first) =>
  expect([movements(first), movements(reports)]).toEqual([expected, expected])

/** Ends a rental, and gives its customer another. */
function restart(site, end, terms) {
  const { type, customer } = site.rent({ end })
  return site.rent({ type, customer, ...terms })
}

const touch = (site, rental) => site.touch(rental)

export const moveCases = [
  {
    name: 'a subscription made anew on the same tenancy is neither churn nor new',
    given(site) {
      const old = site.rent({ end: '2025-06-10' })
      site.rent({ type: old.type, replaces: old, start: '2025-06-10' })
    },
    check: shows(STAYED),
  },
  {
    name: 'a tenancy made anew with its subscription is no move',
    given: (site) => restart(site, '2025-06-10', { start: '2025-06-10' }),
    check: shows(STAYED),
  },
  {
    name: 'a restart seven days later continues the rental',
    given: (site) => restart(site, '2025-06-10', { start: '2025-06-17' }),
    check: shows(STAYED),
  },
  {
    name: 'a restart on the day before the old rental ends continues it',
    given: (site) => restart(site, '2025-06-10', { start: '2025-06-09' }),
    check: shows(STAYED),
  },
  {
    name: 'restarts at other prices are expansion and contraction',
    given(site) {
      const { type, customer } = restart(site, '2025-06-10', { start: '2025-06-12', end: '2025-07-10', price: 130_00 })
      site.rent({ type, customer, start: '2025-07-10', price: 90_00 })
    },
    check: shows({ ...STAYED, expansion: { [JUNE]: 30 }, contraction: { [JULY]: -40 } }),
  },
  {
    name: 'a return after eight days is churn and new business',
    given: (site) => restart(site, '2025-06-10', { start: '2025-06-18' }),
    check: shows(replacedIn(JUNE)),
  },
  {
    name: 'a return in the next month leaves the churn of the month before',
    given: (site) => restart(site, '2025-06-29', { start: '2025-07-02' }),
    check: shows(replacedIn(JULY)),
  },
  {
    name: 'another customer on the same day is no restart',
    given: (site) => restart(site, '2025-06-10', { start: '2025-06-10', customer: site.customer() }),
    check: shows(replacedIn(JUNE)),
  },
  {
    name: 'one new rental continues only one of two that ended',
    given(site) {
      const { type, customer } = restart(site, '2025-06-10', { start: '2025-06-10' })
      site.rent({ type, customer, end: '2025-06-10' })
    },
    check: shows({ ...LEFT_IN_JUNE, new: { [JANUARY]: 200 }, move_ins: { [JANUARY]: 2 } }),
  },
  {
    name: "a cancelled subscription with no end takes its tenancy's, however it is edited",
    given: (site) => site.rent({ end: '2025-06-10', subscription: { ends_at: null, updated_at: instant(JULY) } }),
    later: touch,
    check: showsBeforeAndAfter(LEFT_IN_JUNE),
  },
  {
    name: "a tenancy with no end takes its cancelled subscription's",
    given: (site) => site.rent({ end: '2025-06-10', tenancy: { ends_at: null } }),
    later: touch,
    check: showsBeforeAndAfter(LEFT_IN_JUNE),
  },
  ...['tenancy', 'subscription'].map((record) => ({
    name: `a booking cancelled before it began is no move-in, though its ${record} has no end`,
    given: (site) =>
      site.rent({ booked: '2025-05-01', start: '2025-06-10', end: '2025-05-20', [record]: { ends_at: null } }),
    later: touch,
    check: showsBeforeAndAfter(NEVER_BEGAN),
  })),
  {
    name: 'a cancellation with no end on either record stays in the month in which it was first seen to happen',
    given(site) {
      const rental = site.rent({ units: [] })
      site.editSubscription(rental, { cancelled: true }, '2025-06-10')
      return rental
    },
    later: touch,
    check(reports, _rental, first) {
      expect(movements(reports).churn).toEqual({ [JUNE]: -100 })
      expect(movements(reports)).toEqual(movements(first))
    },
  },
  {
    name: 'repricing a subscription that has ended leaves its churn',
    given: (site) => site.rent({ end: '2025-06-10' }),
    later: (site, rental) => site.changeTerms(rental, { price: 500_00, period: 'yearly' }),
    check: showsBeforeAndAfter(LEFT_IN_JUNE),
  },
  {
    name: "voiding a leaver's last invoice leaves their churn, though its tax was rounded differently",
    habits: { tax: 'included' },
    given(site) {
      const rental = site.rent({ start: '2025-05-01', end: '2025-06-10', price: 99_99 })
      site.pay(site.bill(rental, rental.start))
      return site.bill(rental, JUNE, { discountPct: 90 })
    },
    later: (site, invoice) => site.voidInvoice(invoice),
    check(reports, _invoice, first) {
      expect(Object.keys(movements(first).churn)).toEqual([JUNE])
      expect(movements(reports)).toEqual(movements(first))
    },
  },
  {
    name: 'a rise today is expansion and a rent rise today, and leaves the rent of earlier months',
    given: (site) => site.rent(),
    later: (site, rental) => site.changeTerms(rental, { price: 110_00 }),
    check(reports, rental) {
      expect(movements(reports)).toEqual({ ...STAYED, expansion: { [THIS_MONTH]: 10 } })
      expect(reports.rows('rent_rises')).toMatchObject([
        { rental_id: rental.id, old_rent: 100, new_rent: 110, left_within_90_days: null },
      ])
      expect(reports.by('month', 'occupancy_by_month')).toMatchObject({
        [JUNE]: { rent: 100, estimated_rentals: 1 },
        [THIS_MONTH]: { rent: 110, estimated_rentals: 0 },
      })
    },
  },
]
