import { Hono } from 'hono'
import { connectionKey } from '../queries/connections.ts'
import { eventKey, replayEvent, replayFailed } from '../queries/events.ts'
import { parseInput } from '../queries/input.ts'
import { csvDownload, xlsxDownload } from '../queries/report-downloads.ts'
import { chooseReport, reportInput, reportKey } from '../queries/reports.ts'
import type { Services } from '../queries/services.ts'
import { requestSync } from '../queries/sync.ts'
import { eventPath } from './links.ts'
import { customerPage } from './pages/customer.tsx'
import { eventPage } from './pages/event.tsx'
import { eventsPage } from './pages/events.tsx'
import { overviewPage } from './pages/overview.tsx'
import { cataloguePage, reportPage } from './pages/reports.tsx'
import { searchPage } from './pages/search.tsx'
import { syncPage } from './pages/sync.tsx'
import { unitPage } from './pages/unit.tsx'
import type { ConsoleEnv } from './parts/layout.tsx'

/** The pages and their actions. Whoever mounts them puts the guard in front. */
export function consolePages(services: Services): Hono<ConsoleEnv> {
  const app = new Hono<ConsoleEnv>()
  app.get('/', (c) => overviewPage(c, services))
  app.get('/reports', cataloguePage)
  app.get('/reports/:name', (c) => reportPage(c, services))
  app.get('/reports/:name/csv', async (c) => {
    const { name } = parseInput(reportKey, c.req.param())
    return csvDownload(c, services, await chooseReport(services.sql, name, parseInput(reportInput, c.req.query())))
  })
  app.get('/reports/:name/xlsx', (c) =>
    xlsxDownload(c, services, parseInput(reportKey, c.req.param()).name, parseInput(reportInput, c.req.query())),
  )
  app.get('/search', (c) => searchPage(c, services))
  app.get('/customers/:connection/:id', (c) => customerPage(c, services))
  app.get('/units/:connection/:id', (c) => unitPage(c, services))
  app.get('/sync', (c) => syncPage(c, services))
  app.post('/sync/:connection', async (c) => {
    await requestSync(services, parseInput(connectionKey, c.req.param()).connection, false)
    return c.redirect('/sync', 303)
  })
  app.post('/sync/:connection/replay-failed', async (c) => {
    await replayFailed(services, parseInput(connectionKey, c.req.param()).connection)
    return c.redirect('/sync', 303)
  })
  app.get('/events', (c) => eventsPage(c, services))
  app.get('/events/:connection/:id', (c) => eventPage(c, services))
  app.post('/events/:connection/:id/replay', async (c) => {
    const key = parseInput(eventKey, c.req.param())
    await replayEvent(services, key)
    return c.redirect(eventPath(key.connection, key.id), 303)
  })
  return app
}
