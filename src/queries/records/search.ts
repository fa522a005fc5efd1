import type { Sql } from '../../db/client.ts'
import type { Subject } from '../../reports/catalogue.ts'
import { range } from '../../support/collections.ts'
import { PAGE_SIZE } from '../input.ts'
import { readParts } from '../parts.ts'
import type { Found } from './schema.ts'

export const SEARCH_NEEDS: Subject[] = ['customers', 'units', 'invoices']

const KINDS = ['customers', 'units', 'invoices'] as const
const MOST_WORDS = 8
const LIMIT = `limit ${PAGE_SIZE + 1}`

/** Patterns for LIKE. A stored number may lack the country code that the query has, which is one to three digits. */
function phonePatterns(query: string): string[] {
  const digits = /^[\d\s+()./\p{Cf}\p{Pd}]+$/u.test(query) ? query.replace(/\(0\)|\D/g, '') : ''
  if (digits.length < 7) return digits.length < 4 ? [] : [`%${digits}%`]
  const bare = (number: string): string => number.replace(/^0+/, '')
  const national = range(1, 3).map((length) => bare(bare(digits).slice(length)))
  return [`%${bare(digits) || digits}%`, ...national.flatMap((rest) => (rest.length >= 7 ? `% ${rest} %` : []))]
}

const IS_LIVE = 'connection_id in (select id from unitmirror.connections where removed_at is null)'
const CODE = 'reports_base.folded_code($1::text)'

// Each of these is worked out once, when the statement is planned, which lets the planner use the indexes.
const word = (place: number): string => `split_part(reports_base.folded($1::text), ' ', ${place})`
const HAS_WORDS = range(1, MOST_WORDS)
  .map(word)
  .map((each) => `(${each} = '' or strpos(words, ${each}) > 0)`)
  .join(' and ')

function numbersBy(key: string, start: string): string {
  return `(select connection_id, invoice_id, number from reports_facts.invoice_numbers
    where ${CODE} <> '' and starts_with(${key} collate "C", ${start}) and ${IS_LIVE}
    order by ${key} collate "C" ${LIMIT})`
}

const SHARED = `customers as materialized (
    select connection_id, id, words, not starts_with(words, reports_base.folded($1::text)) as is_further
    from reports_facts.search_words
    where kind = 'customer' and ${IS_LIVE}
      and (${CODE} <> '' and ${HAS_WORDS} or phones like any (string_to_array($2::text, ',')))
    order by is_further, words collate "C" ${LIMIT}
  ), units as materialized (
    select connection_id, id, words from reports_facts.search_words
    where kind = 'unit' and ${IS_LIVE} and ${CODE} <> ''
      and (strpos(words, ${CODE}) > 0 or 'unit' || words = ${CODE})
    order by length(words), words collate "C" ${LIMIT}
  ), numbers as materialized (
    ${numbersBy('number', CODE)} union ${numbersBy('reverse(number)', `reverse(${CODE})`)}
  )`

function customerOf(id: string): string {
  return `lateral (select * from reports_base.customers
    where (connection_id, customer_id) = (m.connection_id, ${id}) limit 1) as p`
}

const SELECTS = {
  customers: `select m.connection_id, m.id, p.customer_name as name, p.email, p.phone,
      array(select coalesce(unit_name, unit_id) from reports_base.units
        where (connection_id, customer_id) = (m.connection_id, m.id) order by 1) as units
    from customers m, ${customerOf('m.id')}
    order by is_further, words collate "C", m.connection_id, m.id`,
  units: `select m.connection_id, m.id, u.unit_name as name, u.site_id, s.site_name, u.unit_type_name, u.status,
      u.customer_id, p.customer_name
    from units m
    cross join lateral (
      select * from reports_base.units where (connection_id, unit_id) = (m.connection_id, m.id) offset 0) as u
    cross join reports_base.known_at(m.connection_id, u.site_id)
    left join reports_base.named_sites s on (s.connection_id, s.site_id) = (m.connection_id, u.site_id)
    left join ${customerOf('u.customer_id')} on true
    order by length(words), words collate "C", s.site_name, m.connection_id, m.id`,
  invoices: `select m.connection_id, m.invoice_id as id, i.number, i.status, i.issued_on, i.currency,
      reports_base.major(i.total_minor, i.currency) as total, i.customer_id, p.customer_name
    from numbers m
    join reports_facts.connections c using (connection_id)
    cross join reports_base.invoice_heading(c, m.invoice_id) i
    cross join reports_base.known_at(m.connection_id, i.site_id)
    left join ${customerOf('i.customer_id')} on true
    order by length(m.number), m.number collate "C", m.connection_id, m.invoice_id`,
}

export async function search(sql: Sql, query: string, signal: AbortSignal): Promise<Found> {
  // A double name may be stored with a hyphen or with a space.
  const values = [query.replace(/(?<=\p{L})\p{Pd}(?=\p{L})/gu, ' '), phonePatterns(query).join()]
  const found = await readParts<Omit<Found, 'more'>>(sql, { shared: SHARED, selects: SELECTS, values }, signal)
  return {
    customers: found.customers.slice(0, PAGE_SIZE),
    units: found.units.slice(0, PAGE_SIZE),
    invoices: found.invoices.slice(0, PAGE_SIZE),
    more: KINDS.filter((kind) => found[kind].length > PAGE_SIZE),
  }
}
