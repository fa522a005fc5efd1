import { resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { range } from '../src/support/collections.ts'
import { SECRET, scattered, storaEvent, stripeEvent } from './invoices.ts'
import { openSender, sendAll, signedRequest } from './load.ts'
import {
  CLI,
  cpuSeconds,
  type Program,
  peakMegabytes,
  percentile,
  portOf,
  type Rig,
  type Scratch,
  settingsFor,
  startApi,
  until,
} from './rig.ts'

const WARM_UP = 4000
const EVENTS = 20_000
const PATH = '/webhooks/stora'

export interface Ingest {
  acknowledged: number
  mirrored: number
  /** Up to the moment at which the reports show them too. The CPU figures leave that work out. */
  reported: number
  /** Microseconds of CPU for each event. */
  node: number
  postgres: number
  megabytes: number
}

const requestsFor = (event: (n: number) => string, first: number, count: number): Buffer[] =>
  range(first, first + count - 1).map((n) => signedRequest(PATH, event(n)))

async function measure(
  rig: Rig,
  db: Scratch,
  server: Program,
  event: (n: number) => string,
  first: number,
  drained: () => Promise<void>,
  reportsCurrent = drained,
): Promise<Ingest> {
  const port = await portOf(server)
  await sendAll(port, requestsFor(event, first, WARM_UP))
  await drained()
  await reportsCurrent()
  const requests = requestsFor(event, first + WARM_UP, EVENTS)
  await db.sql`checkpoint`
  const before = [server.pid, rig.postmaster].map(cpuSeconds)
  const began = performance.now()
  const perSecond = (): number => (EVENTS * 1000) / (performance.now() - began)
  await sendAll(port, requests)
  const acknowledged = perSecond()
  await drained()
  const mirrored = perSecond()
  const [node = 0, postgres = 0] = [server.pid, rig.postmaster].map(
    (pid, n) => ((cpuSeconds(pid) - (before[n] ?? 0)) * 1e6) / EVENTS,
  )
  await reportsCurrent()
  return { acknowledged, mirrored, reported: perSecond(), node, postgres, megabytes: peakMegabytes(server.pid) }
}

async function expectRows(db: Scratch, query: string, expected: number): Promise<void> {
  const found = await db.number(query)
  if (found !== expected) throw new Error(`${query} gave ${found}, not ${expected}`)
}

/** Runs `start`, with the default rate limit, for as long as `work` takes. */
async function withUnitmirror<T>(
  rig: Rig,
  db: Scratch,
  stored: number,
  work: (server: Program) => Promise<T>,
): Promise<T> {
  const api = await startApi(rig, stored)
  const server = rig.launch(
    [...(process.env.PROFILE ? ['--cpu-prof', `--cpu-prof-dir=${process.env.PROFILE}`] : []), CLI, 'start'],
    settingsFor(db, api.port),
  )
  await server.printed(/Workers started/)
  const result = await work(server)
  await Promise.all([server.stop(), api.stop()])
  return result
}

/** `stored` invoices are in the mirror already; the events are for the ones from `first` on. */
export function ingestUnitmirror(rig: Rig, db: Scratch, stored = 0, first = 1): Promise<Ingest> {
  const waiting = `select count(*) from (select from unitmirror.events where status = 'received' limit 1) as one`
  const stale = 'select count(*) from (select from reports_facts.stale limit 1) as one'
  const untilNone = (query: string) => () => until(async () => (await db.number(query)) === 0)
  return withUnitmirror(rig, db, stored, async (server) => {
    const result = await measure(rig, db, server, storaEvent, first, untilNone(waiting), untilNone(stale))
    await expectRows(db, 'select count(*) from stora.invoice_line_items', 2 * (first - 1 + WARM_UP + EVENTS))
    return result
  })
}

export const EVENTS_PER_ROUND = WARM_UP + EVENTS

/** The peer writes before it answers, so its two rates are one. */
export async function ingestPeer(rig: Rig, db: Scratch): Promise<Ingest> {
  const api = await startApi(rig)
  const server = rig.launch([resolve('bench/servers/peer.cjs')], {
    DATABASE_URL: db.url,
    SECRET,
    API_PORT: String(api.port),
  })
  const result = await measure(rig, db, server, stripeEvent, 1, async () => undefined)
  await expectRows(db, 'select count(*) from stripe.invoices', WARM_UP + EVENTS)
  await Promise.all([server.stop(), api.stop()])
  return result
}

export async function generatorCeiling(rig: Rig): Promise<number> {
  const api = await startApi(rig)
  const requests = requestsFor(storaEvent, 1, EVENTS)
  await sendAll(api.port, requests)
  const began = performance.now()
  await sendAll(api.port, requests)
  const rate = (EVENTS * 1000) / (performance.now() - began)
  await api.stop()
  return rate
}

/** From each acknowledgement until a query first sees the row, at 100 events a second for 30 seconds. */
export function visibility(rig: Rig, db: Scratch): Promise<Record<string, number>> {
  return withUnitmirror(rig, db, 0, async (server) => {
    const port = await portOf(server)
    const senders = await Promise.all(range(1, 32).map(() => openSender(port)))
    const unseen = new Map<string, number>()
    const delays: number[] = []
    const count = 3000
    const watching = until(async () => {
      const rows = await db.sql<
        { id: string }[]
      >`select id from stora.invoices where connection_id = 'stora' and id = any(${[...unseen.keys()]}::text[])`
      for (const { id } of rows) {
        delays.push(performance.now() - (unseen.get(id) ?? 0))
        unseen.delete(id)
      }
      return delays.length === count
    }, 3)
    let reportsBehind = 0
    const watchingReports = until(async () => {
      const oldest = 'select coalesce(extract(epoch from now() - min(since)) * 1000, 0) from reports_facts.stale'
      reportsBehind = Math.max(reportsBehind, await db.number(oldest))
      return delays.length === count
    }, 100)
    const began = performance.now()
    const sendShare = async (sender: (typeof senders)[number], first: number): Promise<void> => {
      for (let n = first; n < count; n += senders.length) {
        await sleep(Math.max(0, began + n * 10 - performance.now()))
        if ((await sender.send(signedRequest(PATH, storaEvent(n)))) !== 200) throw new Error('A webhook was refused')
        unseen.set(scattered('inv', n), performance.now())
      }
      sender.close()
    }
    await Promise.all([watching, watchingReports, ...senders.map(sendShare)])
    return {
      p50: percentile(delays, 0.5),
      p95: percentile(delays, 0.95),
      // A process that has just started is still compiling, opening connections and making its first run.
      'p95 after the first five seconds': percentile(delays.slice(500), 0.95),
      'longest lag of the reports': reportsBehind,
    }
  })
}
