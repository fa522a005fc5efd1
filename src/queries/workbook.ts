// Workbooks for the command, the console and the API.

import type { Sql } from '../db/client.ts'
import { type Assessment, assessNeeds } from '../health/report-needs.ts'
import { narrowedTo, readStatus } from '../health/status.ts'
import type { ReportOptions } from '../reports/catalogue.ts'
import type { Description } from '../reports/describe.ts'
import type { WorkbookContents } from '../reports/excel/about.ts'
import { workbookBytes } from '../reports/excel/workbook.ts'
import { fromSnapshot } from '../reports/query.ts'

interface WorkbookPlan {
  contents: WorkbookContents
  assessment: Assessment
}

/** Health is judged before the snapshot is taken: a list that is read in between must not make it look complete. */
export async function planWorkbook(sql: Sql, views: Description[], options: ReportOptions): Promise<WorkbookPlan> {
  const statuses = await readStatus(sql)
  const needs = [...new Set(views.flatMap(({ report }) => report.needs))]
  const assessment = await assessNeeds(sql, needs, options, statuses)
  const isComplete = ({ report }: Description): boolean =>
    !assessment.unread.some(({ subject }) => report.needs.includes(subject))
  const contents = {
    views: views.map((view) => ({ ...view, complete: isComplete(view) })),
    options,
    connections: narrowedTo(statuses, options.connection),
    notices: assessment.notices.map(({ message }) => message),
  }
  return { contents, assessment }
}

export function readWorkbook(sql: Sql, { contents }: WorkbookPlan, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  return fromSnapshot(sql, signal, (snapshot) => workbookBytes(contents, snapshot))
}
