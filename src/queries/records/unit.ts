import { type Version, versionsOf } from '../../mirror/history.ts'
import type { Subject } from '../../reports/catalogue.ts'
import { requireConnection } from '../connections.ts'
import { notFound } from '../input.ts'
import { readParts } from '../parts.ts'
import type { Services } from '../services.ts'
import { amount, CONNECTION, IS_HELD, localDay, RENTAL_STATE } from './fragments.ts'
import { joinEqualRents, RENTS, rentsBetween } from './rents.ts'
import type { RecordKey, Rent, Unit } from './schema.ts'

export const UNIT_NEEDS: Subject[] = ['site_names', 'customers', 'list_prices', 'unit_rents', 'past_prices', 'taxes']

const SHARED = `${CONNECTION}, rentals as materialized (
    select r.*, h.*, time_zone, known
    from here cross join reports_base.holders_of(c, $2::text)
    join reports_facts.rentals r using (connection_id, rental_id)
    cross join reports_base.holdings_of(c, r) h cross join reports_base.known_at(connection_id, r.site_id)
    where h.unit_id = $2::text and (r.starts_at < r.ends_at or h.is_held)
  )`

/** A let unit has the rent roll's own figures, so that the two pages agree to the penny. */
const UNIT = `select $1::text as connection_id, $2::text as id, u.unit_name as name, u.site_id, s.site_name,
    u.unit_type_name, u.status, u.unit_id is not null as is_mirrored, round(u.area_sq_ft, 2) as area_sq_ft,
    coalesce(let.currency, u.currency) as currency, let.monthly_rent,
    case when u.is_let then let.list_price else
      ${amount('reports_base.without_tax(u.yearly_list_minor, u.site_tax_ratio) / 12', 'u.currency', 'list_prices')}
    end as list_price
  from (select) as one
  left join (select * from reports_base.units, reports_base.known_at(connection_id, site_id)) as u
    on (u.connection_id, u.unit_id) = ($1::text, $2::text)
  left join reports_base.named_sites s using (connection_id, site_id)
  left join reports.rent_roll let on (let.connection_id, let.unit_id) = ($1::text, $2::text)`

const SELECTS = {
  unit: UNIT,
  rentals: `select rental_id as id, customer_id, customer_name, ${localDay('since')} as since,
      ${localDay('until')} as until, ${IS_HELD} as is_held, ${RENTAL_STATE} as state
    from rentals r left join reports_base.customers using (connection_id, customer_id)
    order by r.is_held desc, r.since desc, rental_id`,
  rents: RENTS,
  exceptions: `select kind, detail, currency, amount from reports.exceptions
    where connection_id = $1::text and (unit_id = $2::text
      or other_units @> jsonb_build_array(jsonb_build_object('id', $2::text))
      or record_id in (select rental_id from rentals where is_held))
    order by amount desc nulls last, kind, detail`,
}

interface Rows extends Pick<Unit, 'exceptions'> {
  unit: [Unit['unit']]
  rentals: Omit<Unit['rentals'][number], 'rents'>[]
  rents: Rent[]
}

function statusOf({ deleted, raw }: Version): string | null {
  if (deleted) return 'deleted'
  if (typeof raw.status !== 'string') return null
  return raw.unrentable === true && raw.status === 'vacant' ? 'unrentable' : raw.status
}

function statusesOf(versions: Version[]): Unit['statuses'] {
  const changes = versions
    .map((version) => ({ status: statusOf(version), since: version.valid_from.toISOString() }))
    .filter(({ status }, index, all) => status !== all[index - 1]?.status)
  return changes.map((change, index) => ({ ...change, until: changes[index + 1]?.since ?? null })).reverse()
}

export async function readUnit(
  { sql, reports }: Pick<Services, 'sql' | 'reports'>,
  { connection, id }: RecordKey,
  signal: AbortSignal,
): Promise<Unit> {
  await requireConnection(sql, connection)
  const rows = await readParts<Rows>(reports, { shared: SHARED, selects: SELECTS, values: [connection, id] }, signal)
  const statuses = statusesOf(await versionsOf(sql, connection, 'units', id))
  if (statuses.length + rows.rentals.length === 0)
    throw notFound(`There is no unit "${id}" in ${connection}. Search for it by its name.`)
  const rents = joinEqualRents(rows.rents)
  const rentals = rows.rentals.map((rental) => {
    const own = rents.filter(({ rental_id }) => rental_id === rental.id)
    // With no known end, a later rent may be for another unit.
    const until = rental.until ?? (rental.is_held === false ? rental.since : null)
    return { ...rental, rents: rentsBetween(own, rental.since, until) }
  })
  return { unit: rows.unit[0], rentals, statuses, exceptions: rows.exceptions }
}
