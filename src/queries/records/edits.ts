// The changes that only the history of a customer's records shows. Each is dated by when the mirror saw it.

import type { Sql } from '../../db/client.ts'
import { groupBy } from '../../support/collections.ts'
import { localDate } from '../../support/dates.ts'
import { calendarDate, humanize, money } from '../../support/display.ts'
import { isObject, type JsonObject, valueAtDotted } from '../../support/json.ts'
import { type Change, type Rental, rentalOn } from './timeline.ts'

interface Version {
  resource: string
  id: string
  /** The rental that a subscription belongs to, or else the record's own id. */
  subject: string
  currency: string | null
  time_zone: string
  day: string
  deleted: boolean
  raw: JsonObject
}

interface Seen {
  before: string
  after: string
  version: Version
  /** The rental or unit, in words. */
  what: string
}

interface Watched {
  /** Empty where the record has no value. */
  read(raw: JsonObject): string
  tell(seen: Seen): string | false
}

const textOf = (value: unknown): string => (value === null || typeof value === 'object' ? '' : String(value ?? ''))
const fields =
  (...paths: string[]): Watched['read'] =>
  (raw) =>
    paths.flatMap((path) => textOf(valueAtDotted(raw, path)) || []).join(' ')

const phoneNumbers: Watched['read'] = ({ phone_numbers: all }) =>
  (Array.isArray(all) ? all : []).flatMap((phone) => (isObject(phone) && textOf(phone.number)) || []).join(', ')

function detail(label: string, read: Watched['read']): Watched {
  const tell = ({ before, after }: Seen): string => {
    if (!after) return `The ${label} ${before} was removed.`
    return before ? `The ${label} changed from ${before} to ${after}.` : `The ${label} ${after} was added.`
  }
  return { read, tell }
}

function endDate(noun: string, path: string): Watched {
  const tell = ({ after, what, version }: Seen): string | false => {
    if (!after) return `The end of the ${noun} of ${what} was called off.`
    const time = new Date(after)
    if (Number.isNaN(time.getTime())) return false
    const day = /^[\d-]{10}$/.test(after) ? after : localDate(time, version.time_zone)
    // An end that has come is told as the move itself.
    return day > version.day && `The ${noun} of ${what} was set to end on ${calendarDate(day, 'day')}.`
  }
  return { read: fields(path), tell }
}

const cancellation: Watched = {
  read: (raw) => String(raw.cancelled === true),
  tell: ({ after, what }) => `The subscription for ${what} ${after === 'true' ? 'was cancelled' : 'was resumed'}.`,
}

const billingPeriod: Watched = {
  read: fields('billing_period'),
  tell: ({ after, what }) => Boolean(after) && `Billing for ${what} changed to ${humanize(after).toLowerCase()}.`,
}

const ledgerBalance: Watched = {
  read: fields('current_account_balance'),
  tell: ({ before, after, what, version: { currency } }) =>
    [before, after].every((sum) => /^-?\d+(\.\d+)?$/.test(sum)) &&
    Number(before) !== Number(after) &&
    `The balance of ${what} went from ${money(before, currency)} to ${money(after, currency)}.`,
}

const unitStatus: Watched = {
  read: (raw) => textOf(raw.status).replace(/^overlock$/, 'overlocked'),
  tell: ({ before, after, what }) => {
    if (['overlocked', 'repossessed'].includes(after)) return `Unit ${what} was ${after}.`
    return before === 'overlocked' && `The overlock on unit ${what} was removed.`
  },
}

const email = detail('email address', fields('email'))

const WATCHED: Record<string, Watched[]> = {
  contacts: [
    detail('name', fields('full_name')),
    email,
    detail('phone number', fields('phone_number')),
    detail('address', fields('address.line_1', 'address.line_2', 'address.city', 'address.postal_code')),
  ],
  tenants: [
    detail('name', fields('first_name', 'last_name')),
    detail('business name', fields('business_name')),
    email,
    detail('phone number', phoneNumbers),
    detail('address', fields('mailing_address.full_address')),
  ],
  tenancies: [endDate('rental', 'ends_at')],
  subscriptions: [cancellation, billingPeriod],
  ledgers: [endDate('rental', 'closed_on'), ledgerBalance],
  units: [unitStatus],
}

const PEOPLE = ['contacts', 'tenants']

/** What a version is about, in words. A unit's change counts only from the day after the customer took it. */
function subjectOf({ resource, subject, day }: Version, rentals: Rental[]): string | undefined {
  if (PEOPLE.includes(resource)) return 'the customer'
  if (resource !== 'units') {
    const rental = rentals.find(({ id }) => id === subject)
    return rental && rentalOn(rental, day)
  }
  const unit = rentals
    .flatMap(({ units }) => units)
    .find(({ id, since, until, is_held }) => id === subject && since < day && (is_held || day <= (until ?? '')))
  return unit && (unit.name ?? unit.id)
}

function sentences(previous: Version, version: Version, what: string): string[] {
  if (previous.deleted !== version.deleted) {
    const change = version.deleted ? 'was deleted at the vendor' : 'is back at the vendor'
    return PEOPLE.includes(version.resource) ? [`The customer's record ${change}.`] : []
  }
  return (WATCHED[version.resource] ?? []).flatMap(({ read, tell }) => {
    const [before, after] = [read(previous.raw), read(version.raw)]
    return (before !== after && tell({ before, after, version, what })) || []
  })
}

export async function readEdits(sql: Sql, connection: string, customer: string, rentals: Rental[]): Promise<Change[]> {
  const rentalIds = rentals.map(({ id }) => id)
  const unitIds = [...new Set(rentals.flatMap(({ units }) => units.map(({ id }) => id)))]
  const versions = await sql<Version[]>`
    select w.*, c.time_zone, reports_base.local_day(h.valid_from, c.time_zone)::text as day, h.deleted, h.raw
    from (
      select unnest(${PEOPLE}::text[]) as resource, ${customer}::text as id, '' as subject, null as currency
      union all
      select 'units', id, id, null from unnest(${unitIds}::text[]) as id
      union all
      select unnest('{tenancies,ledgers}'::text[]), rental_id, rental_id, currency from reports_facts.rentals
      where connection_id = ${connection} and rental_id = any(${rentalIds}::text[])
      union all
      select 'subscriptions', subscription_id, rental_id, currency from reports_facts.subscriptions
      where connection_id = ${connection} and rental_id = any(${rentalIds}::text[])
    ) as w
    join unitmirror.connections c on c.id = ${connection}
    cross join lateral (
      select * from unitmirror.history where (connection_id, resource, id) = (c.id, w.resource, w.id) offset 0) as h
    order by h.valid_from, h.sequence`
  return [...groupBy(versions, ({ resource, id }) => `${resource} ${id}`).values()].flatMap((record) =>
    record.flatMap((version, index) => {
      const [previous, what] = [record[index - 1], subjectOf(version, rentals)]
      return previous && what ? sentences(previous, version, what).map((text) => ({ day: version.day, text })) : []
    }),
  )
}
