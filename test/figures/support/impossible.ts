import { expect } from 'vitest'
import { addMonths, THIS_MONTH } from './calendar.ts'

/** The record is in `exceptions`, and no report of its site has a month outside the years of the real records. */
export function expectListedAndContained({ views, rows, exceptions }, record) {
  const lastMonth = addMonths(THIS_MONTH, 12)
  const isFarOff = ({ month }) => month && (month < '2025-01-01' || month > lastMonth)
  expect(views.filter((view) => rows(view).some(isFarOff))).toEqual([])
  expect(Object.keys(exceptions('unknown_value'))).toContain(record.id)
}
