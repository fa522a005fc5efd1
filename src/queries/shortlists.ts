import { HTTPException } from 'hono/http-exception'
import type { Report } from '../reports/catalogue.ts'
import { SHORTLISTS, type Shortlist } from '../reports/shortlists.ts'
import { plainText } from './input.ts'

export const shortlistName = plainText
  .optional()
  .describe(
    'Only the rows behind a figure of the overview: `unbilled_rent` or a kind for `exceptions`, ' +
      '`rises_due` for `rent_rises_due`, and `over_30_days` for `aged_receivables`.',
  )

/** Refuses a name that the report lacks, since all its rows would then pass for the chosen ones. */
export function chooseShortlist(reports: Report[], name: string | undefined): Shortlist | undefined {
  const own = SHORTLISTS.filter((list) => reports.every((report) => report.name === list.report))
  const found = own.find((list) => list.name === name)
  if (found || name === undefined) return found
  const remedy = own.length > 0 ? `Choose from: ${own.map((list) => list.name).join(', ')}.` : 'Remove `only`.'
  const asked = reports.length > 1 ? 'The pack' : `The report ${reports[0]?.name}`
  throw new HTTPException(400, { message: `${asked} has no list "${name}". ${remedy}` })
}
