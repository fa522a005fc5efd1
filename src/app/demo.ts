import { randomBytes } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import type { EmbeddedPostgres } from '../db/embedded/launcher.ts'
import { signInLink } from '../http/signing.ts'
import { startStoraSandbox } from '../sandbox/stora/index.ts'
import { bypassProxies } from '../upstream/proxy.ts'
import { type App, type Basics, openAt } from './app.ts'
import { DEMO_DATABASE, emptyDemoDatabase } from './demo-database.ts'
import { requireFreshFacts } from './facts.ts'
import { startProcesses, takePort } from './processes.ts'

const TRICKLE_MS = 3000
const LINK_SECONDS = 7 * 86_400

/** Runs the real pipeline against the sandbox. Returns once the mirror is filled; the trickle then goes on. */
export async function startDemo(
  basics: Basics,
  embedded: EmbeddedPostgres,
): Promise<{ app: App; consoleLink: string }> {
  const { lifetime } = basics
  const listener = await takePort(basics, '127.0.0.1')
  await emptyDemoDatabase(embedded)
  // The real limit of 60 calls a minute would make the first backfill take two minutes.
  const sandbox = await startStoraSandbox({ rateLimit: null, logCalls: false })
  lifetime.onEnd(() => sandbox.close())
  bypassProxies(sandbox.url)
  sandbox.seedOperator()
  const secret = randomBytes(32).toString('hex')
  sandbox.addEndpoint(`${listener.url}/webhooks/stora`, secret)
  const values = { ACCESS_TOKEN: sandbox.token, WEBHOOK_SECRET: secret, API_URL: sandbox.url, RATE_LIMIT: '200/s' }
  const settings = {
    ...basics.settings,
    publicUrl: undefined,
    timeZone: 'Europe/London',
    connections: [{ id: 'stora', source: 'stora', values }],
  }
  const app = await openAt(
    { ...basics, settings, roles: { receiver: true, worker: true } },
    embedded.url(DEMO_DATABASE),
    embedded,
  )
  // It dies with the process and opens only sample data, so the link that it signs may be logged.
  const demoKey = randomBytes(32).toString('hex')
  await startProcesses(app, { listener, worker: true, demoKey })
  while ((await app.database.sql`select from unitmirror.runs where finished_at is not null`).length === 0) {
    await sleep(100, undefined, { signal: lifetime.signal })
  }
  await requireFreshFacts(app)
  lifetime.onEnd(sandbox.trickle(TRICKLE_MS))
  return { app, consoleLink: signInLink(listener.url, demoKey, LINK_SECONDS) }
}
