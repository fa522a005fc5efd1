import { readStatus } from '../../health/status.ts'
import { untilClosed } from '../../queries/download.ts'
import { PAGE_SIZE, parseInput } from '../../queries/input.ts'
import { chooseReport, pagedReportInput, pageOfReport, type ReportInput, reportKey } from '../../queries/reports.ts'
import type { Services } from '../../queries/services.ts'
import { REPORTS } from '../../reports/catalogue.ts'
import { type Column, columnLabel, isNumeric } from '../../reports/columns.ts'
import { number } from '../../support/display.ts'
import { cellText, type Row, shownColumns } from '../columns.ts'
import { link } from '../links.ts'
import { Empty, Heading, NoConnection, Pager, Table } from '../parts/blocks.tsx'
import { Caveats } from '../parts/freshness.tsx'
import { type Markup, type Page, type PageContext, render } from '../parts/layout.tsx'
import { ScopeMenu } from '../parts/scope-menu.tsx'

export function cataloguePage(c: PageContext): Page {
  return render(
    c,
    { title: 'Reports', section: 'Reports' },
    <>
      <Heading title="Reports" note="Each can be sorted, narrowed to a site and downloaded. Each is also a SQL view." />
      <div class="catalogue">
        {REPORTS.map(({ name, title, summary }) => (
          <a class="card tile" href={`/reports/${name}`}>
            <h2>{title}</h2>
            <p class="muted">{summary}</p>
          </a>
        ))}
      </div>
    </>,
  )
}

function SortHeader({ column, path, input }: { column: Column; path: string; input: ReportInput }): Markup {
  const sorted = input.sort === column.name
  const descending = input.order === 'desc'
  // People look first for the largest figures, and for names from A.
  const order = (sorted ? !descending : isNumeric(column)) ? 'desc' : 'asc'
  return (
    <th
      class={isNumeric(column) ? 'number' : undefined}
      aria-sort={sorted ? (descending ? 'descending' : 'ascending') : undefined}
    >
      <a href={link(path, { ...input, sort: column.name, order })}>{columnLabel(column.name)}</a>
    </th>
  )
}

export async function reportPage(c: PageContext, services: Services): Promise<Response> {
  const { page, ...input } = parseInput(pagedReportInput, c.req.query())
  const statuses = await readStatus(services.sql)
  const chosen = await chooseReport(services.sql, parseInput(reportKey, c.req.param()).name, input, statuses)
  const { report, definition, assessment } = chosen
  const found: Row[] = []
  for await (const batch of pageOfReport(services, chosen, { page, size: PAGE_SIZE }, untilClosed(c.env.outgoing))) {
    found.push(
      ...batch.rows.map((row) => Object.fromEntries(batch.columns.map(({ name }, i) => [name, row[i]])) as Row),
    )
  }
  const rows = found.slice(0, PAGE_SIZE)
  const path = `/reports/${report.name}`
  const columns = shownColumns(chosen.columns, statuses.length > 1)
  const zones = new Map(statuses.map((status) => [status.id, status.time_zone]))
  const before = (page - 1) * PAGE_SIZE
  const table = (
    <div class="card">
      <Table
        label={report.title}
        head={columns.map((column) => <SortHeader column={column} path={path} input={input} />)}
      >
        {rows.map((row) => (
          <tr>
            {columns.map((column) => (
              <td class={isNumeric(column) ? 'number' : column.name === 'detail' ? 'prose' : undefined}>
                {cellText(row, column, zones.get(row.connection_id ?? ''))}
              </td>
            ))}
          </tr>
        ))}
      </Table>
      <Pager
        page={page}
        more={found.length > PAGE_SIZE}
        link={(target) => link(path, { ...input, page: target })}
        summary={`Rows ${number(before + 1)} to ${number(before + rows.length)}`}
      />
    </div>
  )
  const empty = (
    <div class="card">
      <Empty
        title={page > 1 ? 'The report has fewer pages' : assessment.complete ? 'Nothing to report' : 'Not known yet'}
      >
        {page > 1 || input.connection || input.site ? (
          <a href={path}>Show it from the start, for all sites</a>
        ) : (
          <a href="/sync">If you expected rows, check that the mirror is filled</a>
        )}
      </Empty>
    </div>
  )
  return render(
    c,
    { title: report.title, section: 'Reports' },
    <>
      <Heading title={report.title} note={report.summary}>
        <ScopeMenu
          scope={input}
          connections={[...zones.keys()]}
          sites={report.bySite ? chosen.sites : []}
          link={(scope) => link(path, { ...input, ...scope })}
        />
        <a class="button primary" href={link(`${path}/csv`, input)}>
          Download CSV
        </a>
      </Heading>
      <Caveats statuses={statuses.filter(({ id }) => id === (input.connection ?? id))} notices={assessment.notices} />
      {rows.length > 0 ? table : statuses.length > 0 ? empty : <NoConnection />}
      <details class="definition">
        <summary>How it is worked out</summary>
        <p>{definition}</p>
        <p>
          A dash is a value that is not known. In SQL this is <code>reports.{report.name}</code>.
        </p>
      </details>
    </>,
  )
}
