import type { Subject } from './catalogue.ts'
import { exceptionLabel } from './columns.ts'

/** The rows of a report that lie behind one figure of the overview. The figure and its list share this definition. */
export interface Shortlist {
  /** The value of the parameter `only`. */
  name: string
  report: string
  title: string
  summary: string
  /** A SQL condition on the report's columns. */
  where: string
  /** The column that adds up to the figure. */
  amount: string
  /** The subjects without which rows or amounts may be missing. */
  needs: Subject[]
}

export const UNBILLED_RENT: Shortlist = {
  name: 'unbilled_rent',
  report: 'exceptions',
  title: 'Unbilled rent',
  summary: "Units that are in use and not paid for, at a month's list price without tax",
  where: `kind in ('occupied_without_subscription', 'under_billed')`,
  amount: 'amount',
  needs: ['unit_rents', 'list_prices'],
}

export const RISES_DUE: Shortlist = {
  name: 'rises_due',
  report: 'rent_rises_due',
  title: 'Rises due',
  summary: 'Rents that can rise within 30 days and have no rise scheduled, with the monthly gap to the list price',
  where: 'is_due and is_scheduled is not true',
  amount: 'gap',
  needs: ['past_prices', 'unit_types'],
}

export const ARREARS_OVER_30: Shortlist = {
  name: 'over_30_days',
  report: 'aged_receivables',
  title: 'Arrears over 30 days',
  summary: 'Who has owed for over 30 days, and how much of their debt is that old, with tax',
  where: 'balance_over_30 <> 0',
  amount: 'balance_over_30',
  needs: ['debts', 'invoices'],
}

const EXCEPTION_NEEDS: Record<string, Subject[]> = {
  order_not_completed: ['orders'],
  billed_without_unit: ['unit_rents'],
  under_billed: ['unit_rents', 'list_prices'],
  occupied_without_subscription: ['unit_rents', 'list_prices'],
  overlocked_without_debt: ['unit_rents', 'debts'],
  arrears_without_overlock: ['unit_rents', 'debts'],
  moved_out_still_allocated: ['allocations', 'list_prices'],
  unknown_value: ['unit_rents', 'documents'],
}

const EXCEPTION_KINDS = Object.entries(EXCEPTION_NEEDS).map(
  ([kind, needs]): Shortlist => ({
    name: kind,
    report: 'exceptions',
    title: exceptionLabel(kind),
    summary: 'The exceptions of this kind, and the money at stake',
    where: `kind = '${kind}'`,
    amount: 'amount',
    needs,
  }),
)

export const SHORTLISTS = [UNBILLED_RENT, RISES_DUE, ARREARS_OVER_30, ...EXCEPTION_KINDS]
