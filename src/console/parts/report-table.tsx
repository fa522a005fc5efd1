import type { Child } from 'hono/jsx'
import { type Column, columnLabel, isNumeric } from '../../reports/columns.ts'
import type { Row } from '../../reports/rows.ts'
import { cellText } from '../columns.ts'
import { customerPath, unitPath } from '../links.ts'
import { Table } from './blocks.tsx'
import type { Markup } from './layout.tsx'

interface Sorting {
  sort?: string
  order?: 'asc' | 'desc'
}

interface Props {
  label: string
  columns: Column[]
  rows: Row[]
  /** Each connection's time zone. */
  zones: Map<string, string>
  sorting: Sorting
  sortLink(sorting: Sorting): string
}

function SortHeader({ column, sorting, sortLink }: { column: Column } & Pick<Props, 'sorting' | 'sortLink'>): Markup {
  const sorted = sorting.sort === column.name
  const descending = sorting.order === 'desc'
  // People look first for the largest figures, and for names from A.
  const order = (sorted ? !descending : isNumeric(column)) ? 'desc' : 'asc'
  return (
    <th
      class={isNumeric(column) ? 'number' : undefined}
      aria-sort={sorted ? (descending ? 'descending' : 'ascending') : undefined}
    >
      <a href={sortLink({ sort: column.name, order })}>{columnLabel(column.name)}</a>
    </th>
  )
}

/** A customer or a unit opens its page. One with no name goes by its id. */
function content(row: Row, column: Column, zone: string | undefined): Child {
  const { connection_id: connection, customer_id: customer, unit_id: unit } = row
  const text = cellText(row, column, zone)
  if (!connection) return text
  if (customer && /^customer_(name|id)$/.test(column.name))
    return <a href={customerPath(connection, customer)}>{text}</a>
  if (!unit || !/^unit_(name|id)$/.test(column.name)) return text
  const others: { id: string; name: string | null }[] = JSON.parse(row.other_units ?? '[]')
  return [{ id: unit, name: text }, ...others].map(({ id, name }) => (
    <a class="unit" href={unitPath(connection, id)}>
      {name?.trim() || id}
    </a>
  ))
}

export function ReportTable({ label, columns, rows, zones, ...sort }: Props): Markup {
  return (
    <Table label={label} head={columns.map((column) => <SortHeader column={column} {...sort} />)}>
      {rows.map((row) => (
        <tr>
          {columns.map((column) => (
            <td class={isNumeric(column) ? 'number' : column.name === 'detail' ? 'prose' : undefined}>
              {content(row, column, zones.get(row.connection_id ?? ''))}
            </td>
          ))}
        </tr>
      ))}
    </Table>
  )
}
