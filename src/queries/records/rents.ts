import { amount, localDay } from './fragments.ts'
import type { Rent } from './schema.ts'

/** The periods of the rentals in the common table expression `rentals`. */
export const RENTS = `select p.rental_id, p.first_day as since, ${localDay('p.valid_to')} as until, p.currency, p.units,
    case when not p.unknown_rent then ${amount('p.rent_minor / 12', 'p.currency', 'past_prices')} end as monthly_rent,
    case when p.estimated then ${localDay('p.valid_to')} end as estimated_until, p.tax_basis
  from rentals r join reports_facts.rental_periods p using (connection_id, owner_id, rental_id)
  order by p.valid_from, p.rental_id`

/** A period also ends where something other than the rent changes, which is of no interest here. */
export function joinEqualRents(periods: Rent[]): Rent[] {
  const joined: Rent[] = []
  for (const period of periods) {
    const last = joined.findLast(({ rental_id }) => rental_id === period.rental_id)
    if (last && last.monthly_rent === period.monthly_rent && last.units === period.units)
      Object.assign(last, { until: period.until, estimated_until: period.estimated_until ?? last.estimated_until })
    else joined.push({ ...period })
  }
  return joined
}

/** Those that were paid for at least a part of these days. */
export function rentsBetween(rents: Rent[], since: string, until: string | null): Rent[] {
  const overlaps = (rent: Rent): boolean =>
    (rent.until === null || rent.until > since) && (until === null || rent.since < until || rent.since <= since)
  return rents.filter(overlaps)
}
