import type { Child } from 'hono/jsx'
import { PAGE_SIZE, parseInput } from '../../queries/input.ts'
import { caveatsFor } from '../../queries/records/caveats.ts'
import { type Found, searchInput } from '../../queries/records/schema.ts'
import { SEARCH_NEEDS, search } from '../../queries/records/search.ts'
import type { Services } from '../../queries/services.ts'
import { untilClosed } from '../../queries/streaming.ts'
import { DASH, humanize, money } from '../../support/display.ts'
import { customerPath, link } from '../links.ts'
import { Card, Empty, Heading, Heads, Table } from '../parts/blocks.tsx'
import { Caveats } from '../parts/freshness.tsx'
import { invoiceAnchor } from '../parts/invoices.tsx'
import { type Markup, type PageContext, render } from '../parts/layout.tsx'
import { CustomerLink, dayText, UnitLink } from '../parts/records.tsx'

const HINT = "Type part of a name, an email address, a phone number or a unit's name, or an invoice number."

interface ListProps<Row> {
  title: string
  rows: Row[]
  isCut: boolean
  severalConnections: boolean
  cells: Record<string, (row: Row) => Child>
}

function List<Row extends { connection_id: string }>(props: ListProps<Row>): Markup | null {
  const { title, rows, isCut } = props
  if (rows.length === 0) return null
  const cells = { ...props.cells, ...(props.severalConnections && { Connection: (row: Row) => row.connection_id }) }
  return (
    <Card title={title} aside={isCut && <span class="muted">The first {PAGE_SIZE}. Type more to narrow them.</span>}>
      <Table label={title} head={<Heads words={Object.keys(cells)} />}>
        {rows.map((row) => (
          <tr>
            {Object.values(cells).map((cell) => (
              <td>{cell(row) || DASH}</td>
            ))}
          </tr>
        ))}
      </Table>
    </Card>
  )
}

function holder(row: Found['units' | 'invoices'][number]): Markup {
  return <CustomerLink connection={row.connection_id} id={row.customer_id} name={row.customer_name} />
}

function invoiceLink({ connection_id, customer_id, id, number }: Found['invoices'][number]): Child {
  if (!customer_id) return number
  return (
    <a href={`${link(customerPath(connection_id, customer_id), { invoice: id })}#${invoiceAnchor(id)}`}>{number}</a>
  )
}

function Results({ found, severalConnections }: { found: Found; severalConnections: boolean }): Markup {
  const shared = (kind: Found['more'][number]): Omit<ListProps<never>, 'rows' | 'cells'> => ({
    title: humanize(kind),
    isCut: found.more.includes(kind),
    severalConnections,
  })
  // Fewer units and invoices match by chance than customers do, so the shortest list is likeliest to be the one meant.
  const lists: [number, Markup][] = [
    [
      found.customers.length,
      <List
        {...shared('customers')}
        rows={found.customers}
        cells={{
          Customer: (row) => <CustomerLink connection={row.connection_id} id={row.id} name={row.name} />,
          Email: (row) => row.email,
          Phone: (row) => row.phone,
          Units: (row) => row.units.join(', '),
        }}
      />,
    ],
    [
      found.units.length,
      <List
        {...shared('units')}
        rows={found.units}
        cells={{
          Unit: (row) => <UnitLink connection={row.connection_id} id={row.id} name={row.name} />,
          Site: (row) => row.site_name ?? row.site_id,
          Type: (row) => row.unit_type_name,
          Status: (row) => row.status && humanize(row.status),
          Customer: holder,
        }}
      />,
    ],
    [
      found.invoices.length,
      <List
        {...shared('invoices')}
        rows={found.invoices}
        cells={{
          Invoice: invoiceLink,
          Customer: holder,
          Issued: (row) => dayText(row.issued_on),
          Status: (row) => row.status && humanize(row.status),
          Total: (row) => money(row.total, row.currency),
        }}
      />,
    ],
  ]
  return <>{lists.sort(([a], [b]) => a - b).map(([, list]) => list)}</>
}

export async function searchPage(c: PageContext, services: Services): Promise<Response> {
  const query = parseInput(searchInput, c.req.query()).q.trim()
  const { statuses, notices, complete } = await caveatsFor(services, SEARCH_NEEDS)
  const found = await search(services.sql, query, untilClosed(c.env.outgoing))
  const isEmpty = found.customers.length + found.units.length + found.invoices.length === 0
  return render(
    c,
    { title: 'Search', query },
    <>
      <Heading title="Search" note={query && `Customers, units and invoices that match “${query}”`} />
      <Caveats statuses={statuses} notices={notices} />
      <Results found={found} severalConnections={statuses.length > 1} />
      {isEmpty && (
        <div class="card">
          <Empty title={!query ? 'Who are you looking for?' : complete ? 'Nothing matches' : 'Nothing matches so far'}>
            {HINT}
          </Empty>
        </div>
      )}
    </>,
  )
}
