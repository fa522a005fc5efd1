import { text } from 'node:stream/consumers'
import { createRoute, z } from '@hono/zod-openapi'
import { assessNeeds } from '../../health/report-needs.ts'
import { PAGE_SIZE, wholeNumber } from '../../queries/input.ts'
import { OVERVIEW_NEEDS, readOverview } from '../../queries/overview.ts'
import { overviewSchema } from '../../queries/overview-schema.ts'
import { csvDownload, MEDIA_TYPES, xlsxDownload } from '../../queries/report-downloads.ts'
import { chooseReport, pagedReportInput, pageOfReport, reportInput, reportKey } from '../../queries/reports.ts'
import { resolveScope, scopeInput } from '../../queries/scope.ts'
import type { Services } from '../../queries/services.ts'
import { untilClosed } from '../../queries/streaming.ts'
import { REPORTS } from '../../reports/catalogue.ts'
import { formatBatches } from '../../reports/formats.ts'
import { ADMIN_REFUSALS, ADMIN_SECURITY, API_REFUSALS, json, type Routes } from '../openapi.ts'
import { trust } from './trust.ts'

const overview = createRoute({
  method: 'get',
  path: '/api/overview',
  operationId: 'getOverview',
  summary: 'Occupancy, MRR, arrears and exceptions, with a year of trends',
  description:
    'Money is in major units and kept apart by currency. Null means not known. /api/status says how fresh it is.',
  security: ADMIN_SECURITY,
  request: { query: scopeInput },
  responses: { 200: json('The figures.', overviewSchema.extend(trust)), ...API_REFUSALS },
})

const list = createRoute({
  method: 'get',
  path: '/api/reports',
  operationId: 'listReports',
  summary: 'The reports that there are',
  security: ADMIN_SECURITY,
  responses: {
    200: json(
      'The reports.',
      z.object({ reports: z.array(z.object({ name: z.string(), title: z.string(), summary: z.string() })) }),
    ),
    ...ADMIN_REFUSALS,
  },
})

const reportPage = z.object({
  definition: z.string().nullable(),
  columns: z.array(z.object({ name: z.string(), type: z.string() })),
  rows: z.array(z.looseObject({})),
  more: z.boolean(),
  ...trust,
})

const show = createRoute({
  method: 'get',
  path: '/api/reports/{name}',
  operationId: 'getReport',
  summary: 'One page of a report',
  security: ADMIN_SECURITY,
  request: { params: reportKey, query: pagedReportInput.extend({ limit: wholeNumber(1, 1000).default(PAGE_SIZE) }) },
  responses: { 200: json('The page.', reportPage), ...API_REFUSALS },
})

const download = createRoute({
  method: 'get',
  path: '/api/reports/{name}/csv',
  operationId: 'downloadReport',
  summary: 'A whole report, streamed as CSV',
  security: ADMIN_SECURITY,
  request: { params: reportKey, query: reportInput },
  responses: {
    200: {
      description: 'The file.',
      headers: z.object({ 'X-Report-Complete': trust.complete }),
      content: { 'text/csv': { schema: z.string() } },
    },
    ...API_REFUSALS,
  },
})

const workbookResponses = {
  200: {
    description: 'The workbook.',
    headers: z.object({ 'X-Report-Complete': trust.complete }),
    content: { [MEDIA_TYPES.xlsx]: { schema: z.string().meta({ format: 'binary' }) } },
  },
  ...API_REFUSALS,
}

const pack = createRoute({
  method: 'get',
  path: '/api/reports/all/xlsx',
  operationId: 'downloadPack',
  summary: 'The month-end pack: every report, from one snapshot, streamed as an Excel workbook',
  security: ADMIN_SECURITY,
  request: { query: reportInput },
  responses: workbookResponses,
})

const workbook = createRoute({
  method: 'get',
  path: '/api/reports/{name}/xlsx',
  operationId: 'downloadWorkbook',
  summary: 'A whole report, streamed as an Excel workbook',
  security: ADMIN_SECURITY,
  request: { params: reportKey, query: reportInput },
  responses: workbookResponses,
})

export function mountReportsApi(app: Routes, services: Services): void {
  const { sql } = services
  app.openapi(overview, async (c) => {
    const { scope } = await resolveScope(sql, c.req.valid('query'))
    const { complete, unread, notices } = await assessNeeds(sql, OVERVIEW_NEEDS, scope)
    const figures = await readOverview(services.reports, scope, unread, untilClosed(c.env.outgoing))
    return c.json({ ...figures, complete, notices }, 200)
  })
  app.openapi(list, (c) =>
    c.json({ reports: REPORTS.map(({ name, title, summary }) => ({ name, title, summary })) }, 200),
  )
  app.openapi(show, async (c) => {
    const { page, limit: size, ...input } = c.req.valid('query')
    const chosen = await chooseReport(sql, c.req.valid('param').name, input)
    const batches = pageOfReport(services, chosen, { page, size }, untilClosed(c.env.outgoing))
    const rows: Record<string, string>[] = JSON.parse(await text(formatBatches('json', batches)))
    const { definition, columns } = chosen
    const { complete, notices } = chosen.assessment
    return c.json({ definition, columns, rows: rows.slice(0, size), more: rows.length > size, complete, notices }, 200)
  })
  app.openapi(download, async (c) =>
    csvDownload(c, services, await chooseReport(sql, c.req.valid('param').name, c.req.valid('query'))),
  )
  app.openapi(pack, (c) => xlsxDownload(c, services, 'all', c.req.valid('query')))
  app.openapi(workbook, (c) => xlsxDownload(c, services, c.req.valid('param').name, c.req.valid('query')))
}
