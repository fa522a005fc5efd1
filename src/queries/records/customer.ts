import type { Subject } from '../../reports/catalogue.ts'
import { requireConnection } from '../connections.ts'
import { notFound, PAGE_SIZE } from '../input.ts'
import { readParts } from '../parts.ts'
import type { Services } from '../services.ts'
import { readEdits } from './edits.ts'
import { amount, CONNECTION, IS_HELD, localDay, RENTAL_STATE } from './fragments.ts'
import { joinEqualRents, RENTS } from './rents.ts'
import type { Customer, CustomerInput, RecordKey } from './schema.ts'
import { type Entry, MOST_CHANGES, timelineOf } from './timeline.ts'

export const CUSTOMER_NEEDS: Subject[] = [
  'site_names',
  'customers',
  'units',
  'allocations',
  'past_prices',
  'debts',
  'documents',
  'taxes',
]

const SHARED = `${CONNECTION}, rentals as materialized (
    select r.*, r as rental, c, time_zone, known
    from here join reports_facts.rentals r using (connection_id), reports_base.known_at(connection_id, r.site_id)
    where r.owner_id = $2::text and r.customer_id is not null
  ), invoices as materialized (
    select connection_id, invoice_id, i.*, known
    from here, reports_base.invoices_of(c, $2::text), reports_base.invoice_heading(c, invoice_id) i,
      reports_base.known_at(connection_id, i.site_id)
  ), credits as materialized (
    select n.* from here, reports_base.credits_of(c, $2::text, array(select invoice_id from invoices)) n
  )`

const CUSTOMER = `select $1::text as connection_id, $2::text as id, customer_name as name, email, phone,
    customer_id is not null as is_mirrored,
    exists (select from unitmirror.forgotten where (connection_id, id) = ($1::text, $2::text) and person) as is_forgotten
  from (select) as one
  left join reports_base.customers on (connection_id, customer_id) = ($1::text, $2::text)`

/** A customer with no debt has no row in the report, which means nought only where the debts are known. */
const BALANCES = `select currency,
    case when is_known and (balance <> 0 or coalesce(unknown_invoices, 0) = 0) then coalesce(balance, 0) end as balance,
    case when is_aged then nullif(balance - (select coalesce(reports_base.major(sum(owed_minor), used.currency), 0)
      from invoices where currency = used.currency), 0) end as on_no_invoice,
    case when is_aged then coalesce(over_30_days, 0) end as over_30_days, oldest_days,
    coalesce(unknown_invoices, 0) as unknown_invoices, case when is_known then in_credit end as in_credit
  from (
    select currency, every(known ? 'debts') as is_known, every(known ? 'invoices') as is_aged
    from (select currency, known from rentals union all select currency, known from invoices) as used group by currency
  ) as used
  cross join lateral (
    select sum(balance) as balance, sum(balance_over_30) as over_30_days,
      max(oldest_days) as oldest_days, sum(unknown_invoices) as unknown_invoices
    from reports.aged_receivables
    where (connection_id, customer_id) = ($1::text, $2::text) and currency is not distinct from used.currency
  ) as aged
  cross join lateral (
    select reports_base.major(nullif(-sum(balance_minor), 0), used.currency) as in_credit
    from reports_base.debts, reports_base.known_at(connection_id, site_id)
    where (connection_id, customer_id, kind) = ($1::text, $2::text, 'offset') and currency = used.currency
  ) as ahead
  where currency is not null or balance is not null order by currency`

const RENTALS = `select r.rental_id as id, r.site_id, s.site_name,
    ${RENTAL_STATE} as state,
    ${localDay('starts_at')} as move_in, ${localDay('ends_at')} as move_out,
    (select billing_period from reports_facts.subscriptions
      where (connection_id, rental_id) = (r.connection_id, r.rental_id)
      order by starts_at > now(), starts_at desc limit 1) as billing_period,
    array(
      select json_build_object('id', h.unit_id, 'name', u.unit_name, 'since', ${localDay('since')},
        'until', ${localDay('until')}, 'is_held', ${IS_HELD})
      from reports_base.holdings_of(c, rental) h
      left join reports_base.units u on (u.connection_id, u.unit_id) = (r.connection_id, h.unit_id)
      order by since, u.unit_name, h.unit_id) as units
  from rentals r left join reports_base.named_sites s using (connection_id, site_id)
  order by ends_at <= now(), starts_at desc, r.rental_id`

const stated = (name: string): string => `'${name}', reports_base.major(l.${name}_minor, currency)`

const INVOICES = `select invoice_id as id, number, status, issued_on, currency,
    reports_base.major(total_minor, currency) as total, reports_base.major(paid_minor, currency) as paid,
    ${amount('owed_minor', 'currency', 'debts', 'invoices')} as owed,
    array(
      select json_build_object('description', description, 'quantity', quantity,
        ${['price', 'discount', 'tax', 'total'].map(stated)})
      from reports_base.stated_lines l where (connection_id, invoice_id) = (i.connection_id, i.invoice_id)
      order by position) as lines
  from invoices i
  order by invoice_id = $3::text desc, owed_minor is distinct from 0 desc, issued_on desc, number desc, invoice_id
  limit ${PAGE_SIZE} offset $4::int`

const CREDITS = `select credit_id as id, n.number, n.status, n.issued_on, n.currency,
    reports_base.major(n.total_minor, n.currency) as total, type, reason, i.number as invoice_number
  from credits n left join invoices i using (invoice_id) order by n.issued_on desc, credit_id`

const ENTRIES = `select e.day, e.kind, coalesce(i.number, i.invoice_id) as invoice, e.currency,
    reports_base.major(sum(e.amount_minor), e.currency) as amount, bool_or(e.undated) as undated
  from invoices i join reports_facts.entries e using (connection_id, invoice_id)
  group by e.day, e.kind, i.invoice_id, i.number, e.currency order by e.day desc, invoice desc limit ${MOST_CHANGES}`

const SELECTS = {
  customer: CUSTOMER,
  balances: BALANCES,
  rentals: RENTALS,
  rents: RENTS,
  invoices: INVOICES,
  totals:
    'select count(*) as invoice_count, (select today from reports_base.clocks where connection_id = $1::text) from invoices',
  credits: CREDITS,
  exceptions: `select kind, detail, currency, amount from reports.exceptions
    where (connection_id, customer_id) = ($1::text, $2::text) order by amount desc nulls last, kind, detail`,
  entries: ENTRIES,
}

interface Rows extends Omit<Customer, 'customer' | 'invoice_count' | 'timeline'> {
  customer: [Customer['customer']]
  totals: [{ invoice_count: number; today: string }]
  entries: Entry[]
}

export async function readCustomer(
  { sql, reports }: Pick<Services, 'sql' | 'reports'>,
  { connection, id }: RecordKey,
  { page, invoice = '' }: CustomerInput,
  signal: AbortSignal,
): Promise<Customer> {
  await requireConnection(sql, connection)
  const values = [connection, id, invoice, (page - 1) * PAGE_SIZE]
  const { customer, totals, entries, ...rows } = await readParts<Rows>(
    reports,
    { shared: SHARED, selects: SELECTS, values },
    signal,
  )
  const [{ invoice_count, today }] = totals
  const edits = await readEdits(sql, connection, id, rows.rentals)
  // Reports can name a customer whose own record is missing or deleted, and their page must still open.
  if (!customer[0].is_mirrored && invoice_count + rows.rentals.length + rows.exceptions.length + edits.length === 0)
    throw notFound(`There is no customer "${id}" in ${connection}. Search for them by name, email or phone.`)
  const rents = joinEqualRents(rows.rents)
  const timeline = timelineOf({ rentals: rows.rentals, rents, entries, edits, today })
  return { customer: customer[0], ...rows, rents, invoice_count, timeline }
}
