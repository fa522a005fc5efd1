import { assessNeeds, covers } from '../../health/report-needs.ts'
import { narrowedTo, readStatus } from '../../health/status.ts'
import { parseInput } from '../../queries/input.ts'
import { OVERVIEW_NEEDS, readOverview } from '../../queries/overview.ts'
import { resolveScope, scopeInput } from '../../queries/scope.ts'
import type { Services } from '../../queries/services.ts'
import { untilClosed } from '../../queries/streaming.ts'
import { link } from '../links.ts'
import { Heading, NoConnection } from '../parts/blocks.tsx'
import { BusinessToday } from '../parts/business-today.tsx'
import { Caveats, Freshness } from '../parts/freshness.tsx'
import { type PageContext, render } from '../parts/layout.tsx'
import { MoneyToActOn } from '../parts/money-to-act-on.tsx'
import type { Figures } from '../parts/overview-figures.ts'
import { Exceptions, Sites } from '../parts/overview-tables.tsx'
import { ScopeMenu } from '../parts/scope-menu.tsx'
import {
  ArrearsByAge,
  ArrearsTrend,
  DailyOccupancy,
  Moves,
  MrrTrend,
  OccupancyTrend,
  Revenue,
} from '../parts/trends.tsx'

const FRAME = { title: 'Overview', section: 'Overview' } as const

export async function overviewPage(c: PageContext, { sql, reports }: Services): Promise<Response> {
  const { scope, sites } = await resolveScope(sql, parseInput(scopeInput, c.req.query()))
  const all = await readStatus(sql)
  if (all.length === 0) return render(c, FRAME, [<Heading title="Overview" />, <NoConnection />])
  const statuses = narrowedTo(all, scope.connection)
  const { unread, notices } = await assessNeeds(sql, OVERVIEW_NEEDS, scope, all)
  const figures: Figures = {
    ...(await readOverview(reports, scope, unread, untilClosed(c.env.outgoing))),
    knows: (subjects, place) =>
      !unread.some((list) => subjects.includes(list.subject) && (!place || covers(list, place))),
    reportLink: (name) => link(`/reports/${name}`, scope),
    listLink: ({ report, name, amount }) =>
      link(`/reports/${report}`, { ...scope, only: name, sort: amount, order: 'desc' }),
  }
  return render(
    c,
    { ...FRAME, charts: true },
    <>
      <Heading title="Overview">
        <Freshness statuses={statuses} />
        <ScopeMenu scope={scope} connections={all.map(({ id }) => id)} sites={sites} link={(to) => link('/', to)} />
      </Heading>
      <Caveats statuses={statuses} notices={notices} />
      <MoneyToActOn {...figures} />
      <BusinessToday {...figures} />
      <div class="columns trends">
        <OccupancyTrend {...figures} />
        <MrrTrend {...figures} />
        <ArrearsTrend {...figures} />
        <ArrearsByAge {...figures} />
      </div>
      <Sites {...figures} />
      <div class="columns trends">
        <Exceptions {...figures} />
        <Moves {...figures} />
        <Revenue {...figures} />
        <DailyOccupancy {...figures} />
      </div>
    </>,
  )
}
