import { z } from 'zod'
import { narrowedTo, readStatus } from '../../health/status.ts'
import { PAGE_SIZE, parseInput } from '../../queries/input.ts'
import { REPORT_CHARTS } from '../../queries/report-charts.ts'
import { type ChosenReport, chooseReport, pagedReportInput, pageOfReport, reportKey } from '../../queries/reports.ts'
import type { Services } from '../../queries/services.ts'
import { chooseShortlist } from '../../queries/shortlists.ts'
import { untilClosed } from '../../queries/streaming.ts'
import { findReport, REPORTS } from '../../reports/catalogue.ts'
import { type Row, rowsOf } from '../../reports/rows.ts'
import { monthEnd, todayIn } from '../../support/dates.ts'
import { number } from '../../support/display.ts'
import { shownColumns } from '../columns.ts'
import { link } from '../links.ts'
import { Empty, Heading, NoConnection, Pager } from '../parts/blocks.tsx'
import { Caveats } from '../parts/freshness.tsx'
import { type Markup, type Page, type PageContext, render } from '../parts/layout.tsx'
import { reportSummary } from '../parts/report-summary.tsx'
import { ReportTable } from '../parts/report-table.tsx'
import { ScopeMenu } from '../parts/scope-menu.tsx'

const futureInput = z.object({ future: z.literal('yes', 'must be yes').optional() })

export function cataloguePage(c: PageContext): Page {
  return render(
    c,
    { title: 'Reports', section: 'Reports' },
    <>
      <Heading title="Reports" note="Each can be sorted, narrowed to a site and downloaded. Each is also a SQL view.">
        <a class="button primary" href="/reports/all/xlsx">
          Download the month-end pack
        </a>
      </Heading>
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

async function readRows(services: Services, chosen: ChosenReport, page: number, signal: AbortSignal): Promise<Row[]> {
  const found: Row[] = []
  for await (const batch of pageOfReport(services, chosen, { page, size: PAGE_SIZE }, signal))
    found.push(...rowsOf(batch))
  return found
}

function NoRows({ chosen, page, path }: { chosen: ChosenReport; page: number; path: string }): Markup {
  const { connection, site, only, from } = chosen.options
  const nothing = chosen.assessment.complete ? 'Nothing to report' : 'Not known yet'
  return (
    <div class="card">
      <Empty title={page > 1 ? 'The report has fewer pages' : nothing}>
        {page > 1 || connection || site || only || from ? (
          <a href={path}>Show it from the start, for all sites</a>
        ) : (
          <a href="/sync">If you expected rows, check that the mirror is filled</a>
        )}
      </Empty>
    </div>
  )
}

export async function reportPage(c: PageContext, services: Services): Promise<Response> {
  const { name } = parseInput(reportKey, c.req.param())
  const { page, ...input } = parseInput(pagedReportInput, c.req.query())
  const { future } = parseInput(futureInput, c.req.query())
  const { from, to, ...kept } = input
  const all = await readStatus(services.sql)
  const statuses = narrowedTo(all, input.connection)
  const today = todayIn(statuses.map((status) => status.time_zone))
  const present = monthEnd(today.latest)
  const stopsAtPresent = findReport(name)?.period === 'month' && !future && (from ?? present) <= present
  // The downloads get this too, so that they hold the rows that are shown.
  const query = { ...input, to: to ?? (stopsAtPresent ? present : undefined) }
  const chosen = await chooseReport(services.sql, name, query, all)
  const { report, definition, assessment } = chosen
  const list = chooseShortlist([report], input.only)
  const path = `/reports/${report.name}`
  const here = (changes: object): string => link(path, { ...input, future, ...changes })

  const signal = untilClosed(c.env.outgoing)
  const [found, summary] = await Promise.all([
    readRows(services, chosen, page, signal),
    all.length > 0 &&
      reportSummary({ sql: services.reports, chosen, signal, path, period: { from, to, future }, kept, today }, list),
  ])
  const rows = found.slice(0, PAGE_SIZE)
  const before = (page - 1) * PAGE_SIZE
  const { title, summary: note } = list ?? report
  const table = (
    <div class="card">
      <ReportTable
        label={title}
        columns={shownColumns(chosen.columns, all.length > 1, list?.amount)}
        rows={rows}
        zones={new Map(all.map((status) => [status.id, status.time_zone]))}
        sorting={input}
        sortLink={here}
      />
      <Pager
        page={page}
        more={found.length > PAGE_SIZE}
        link={(target) => here({ page: target })}
        summary={`Rows ${number(before + 1)} to ${number(before + rows.length)}`}
      />
    </div>
  )
  return render(
    c,
    { title, section: 'Reports', charts: report.name in REPORT_CHARTS },
    <>
      <Heading title={title} note={note}>
        <ScopeMenu
          scope={input}
          connections={all.map(({ id }) => id)}
          sites={report.bySite ? chosen.sites : []}
          link={here}
        />
        <a class="button" href={link(`${path}/csv`, query)}>
          Download CSV
        </a>
        <a class="button primary" href={link(`${path}/xlsx`, query)}>
          Download Excel
        </a>
      </Heading>
      <Caveats statuses={statuses} notices={assessment.notices} />
      {summary}
      {rows.length > 0 ? table : all.length > 0 ? <NoRows chosen={chosen} page={page} path={path} /> : <NoConnection />}
      <details class="definition">
        <summary>How it is worked out</summary>
        <p>{definition}</p>
        <p>
          A dash is a value that is not known. In SQL this is <code>reports.{report.name}</code>
          {list && <code> where {list.where}</code>}.
        </p>
      </details>
    </>,
  )
}
