// What there is to act on. Only `rows` says anything about a customer.
import type { Sql } from '../../db/client.ts'
import { groupBy } from '../../support/collections.ts'
import { areKnown, type Books, type Place } from './places.ts'
import { type Amount, byCurrency, total } from './sums.ts'

const MOST_ROWS = 10

export const LIST_NEEDS = {
  arrears: ['debts', 'invoices'],
  exceptions: ['units', 'list_prices', 'allocations', 'rentals', 'unit_rents', 'debts', 'documents', 'orders'],
  rises: ['rentals', 'past_prices', 'unit_types'],
}

export interface Entry extends Place {
  customer_id: string | null
  customer_name: string | null
}

interface Listing<Row, Total> {
  /** False where a list that it needs has not been read, so that rows may be missing. */
  complete: boolean
  count: number
  totals: Total[]
  rows: Row[]
  /** How many are left out of `rows`. */
  more: number
}

/** All that a customer owes in one currency. The site is the one at which they owe most. */
export interface Debt extends Entry {
  sites: number
  balance: Amount
  over_30_days: Amount
  oldest_days: number | null
}

export interface Exception extends Entry {
  kind: string
  record_id: string | null
  unit_id: string | null
  unit_name: string | null
  detail: string
  amount: Amount
}

export interface Rise extends Entry {
  rental_id: string
  rent: number
  list_price: number
  gap: number
  due_on: string
}

type InCurrency = { currency: string | null; count: number }

export type Arrears = Listing<Debt, InCurrency & { balance: Amount; over_30_days: Amount; undated: Amount }> & {
  unknown_invoices: number
}
export type NewExceptions = Listing<Exception, { kind: string; count: number }> & { earlier: number }
export type Rises = Listing<Rise, InCurrency & { gap: Amount }> & { scheduled: number; maybe_scheduled: number }

/** Amounts in different currencies cannot be ranked together, so the currencies take turns for a place. */
export function shortened<Row extends Place>(all: Row[]): { count: number; rows: Row[]; more: number } {
  const ranked = byCurrency(all).flatMap(([, alike]) => alike.map((row, rank) => ({ row, rank })))
  const chosen = new Set(ranked.toSorted((a, b) => a.rank - b.rank).slice(0, MOST_ROWS))
  const rows = ranked.filter((each) => chosen.has(each)).map(({ row }) => row)
  return { count: all.length, rows, more: all.length - rows.length }
}

export async function readArrears(sql: Sql, books: Books[]): Promise<Arrears> {
  const all = await sql<(Debt & { undated: Amount; unknown_invoices: number | null })[]>`
    select * from (
      select distinct on (connection_id, customer_id, currency) connection_id, site_id, site_name, currency, customer_id,
        customer_name, (count(*) over owing)::int as sites, (sum(balance) over owing)::float8 as balance,
        (sum(balance_over_30) over owing)::float8 as over_30_days, (sum(undated) over owing)::float8 as undated,
        max(oldest_days) over owing as oldest_days, (sum(unknown_invoices) over owing)::int as unknown_invoices
      from reports.aged_receivables at_site where balance > 0 or unknown_invoices > 0
      window owing as (partition by connection_id, customer_id, currency)
      order by connection_id, customer_id, currency, at_site.balance desc, site_id
    ) as customers order by balance desc, connection_id, customer_id`
  const debts = all.filter(({ balance }) => (balance ?? 0) > 0)
  const unknown_invoices = total(all.map((row) => row.unknown_invoices ?? 0)) ?? 0
  const totals = byCurrency(debts).map(([currency, rows]) => ({
    currency,
    count: rows.length,
    balance: total(rows.map((row) => row.balance)),
    over_30_days: total(rows.map((row) => row.over_30_days)),
    undated: total(rows.map((row) => row.undated)),
  }))
  return { complete: areKnown(books, LIST_NEEDS.arrears), unknown_invoices, totals, ...shortened(debts) }
}

/** An exception's key leaves out its sentence and its amount, which change from day to day. */
export async function readExceptions(
  sql: Sql,
  books: Books[],
  toldKeys: string[],
): Promise<{ exceptions: NewExceptions; keys: string[] }> {
  const all = await sql<(Exception & { key: string })[]>`
    select connection_id, site_id, site_name, currency, customer_id, customer_name, kind, record_id, unit_id,
      unit_name, detail, amount::float8,
      left(encode(sha256(convert_to(json_build_array(connection_id, site_id, kind, record_id)::text, 'UTF8')),
        'hex'), 24) as key
    from reports.exceptions
    order by amount desc nulls last, kind, connection_id, site_id, record_id, detail`
  const told = new Set(toldKeys)
  const fresh = all.filter(({ key }) => !told.has(key)).map(({ key: _, ...exception }) => exception)
  const totals = [...groupBy(fresh, (row) => row.kind)]
    .map(([kind, rows]) => ({ kind, count: rows.length }))
    .sort((a, b) => b.count - a.count)
  const complete = areKnown(books, LIST_NEEDS.exceptions)
  return {
    exceptions: { complete, earlier: all.length - fresh.length, totals, ...shortened(fresh) },
    keys: [...new Set(all.map(({ key }) => key))],
  }
}

export async function readRises(sql: Sql, books: Books[]): Promise<Rises> {
  const all = await sql<(Rise & { is_scheduled: boolean | null })[]>`
    select connection_id, site_id, site_name, currency, customer_id, customer_name, rental_id, rent::float8,
      list_price::float8, gap::float8, due_on::text, is_scheduled
    from reports.rent_rises_due where is_due
    order by gap desc, due_on, connection_id, rental_id`
  const due = all.filter((row) => !row.is_scheduled)
  const totals = byCurrency(due).map(([currency, rows]) => ({
    currency,
    count: rows.length,
    gap: total(rows.map((row) => row.gap)),
  }))
  const maybe_scheduled = due.filter((row) => row.is_scheduled === null).length
  return {
    complete: areKnown(books, LIST_NEEDS.rises),
    scheduled: all.length - due.length,
    maybe_scheduled,
    totals,
    ...shortened(due),
  }
}
