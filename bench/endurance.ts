import { randomBytes } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { saveConnection } from '../src/connections/store.ts'
import { createVault } from '../src/connections/vault.ts'
import { range } from '../src/support/collections.ts'
import { storaEvent } from './invoices.ts'
import { openSender, signedRequest } from './load.ts'
import {
  CLI,
  cpuSeconds,
  peakMegabytes,
  portOf,
  type Rig,
  residentMegabytes,
  type Scratch,
  settingsFor,
  startApi,
  until,
} from './rig.ts'

const OPERATORS = 100
const BACKFILLED = 100_000
const SETTLE_SECONDS = 30
const IDLE_SECONDS = 60
const SOAK_MINUTES = 10
const SOAK_RATE = 300
const KILL_EVERY_SECONDS = 30

type Figures = Record<string, number>

/** One process with one connection: what it holds and asks of Postgres once its backfill is over. */
export async function rest(rig: Rig, db: Scratch): Promise<Figures> {
  const api = await startApi(rig, BACKFILLED)
  const server = rig.launch([CLI, 'start'], { ...settingsFor(db, api.port), STORA_RATE_LIMIT: '100000/s' })
  await server.printed(/"kind":"backfill","outcome":"succeeded"/)
  await until(async () => (await db.number('select count(*) from reports_facts.stale')) === 0, 1000)
  await sleep(SETTLE_SECONDS * 1000)
  const transactions = (): Promise<number> =>
    db.number('select xact_commit + xact_rollback from pg_stat_database where datname = current_database()')
  const before = await transactions()
  await sleep(IDLE_SECONDS * 1000)
  const figures = {
    'transactions a second': ((await transactions()) - before) / IDLE_SECONDS,
    'resident MB': residentMegabytes(server.pid),
    'peak MB': peakMegabytes(server.pid),
  }
  await Promise.all([server.stop(), api.stop()])
  return figures
}

/** One process with 100 stored connections: what their first runs cost, and then what doing nothing costs. */
export async function idle(rig: Rig, db: Scratch): Promise<Figures> {
  const api = await startApi(rig)
  const key = randomBytes(32).toString('base64')
  const settings = {
    ...settingsFor(db, api.port),
    STORA_ACCESS_TOKEN: '',
    STORA_WEBHOOK_SECRET: '',
    ENCRYPTION_KEY: key,
  }
  await rig.launch([CLI, 'migrate'], settings).exited
  for (const n of range(1, OPERATORS)) {
    const values = { API_URL: `http://127.0.0.1:${api.port}` }
    await saveConnection(
      db.sql,
      createVault([key]),
      { id: `operator-${n}`, source: 'stora', values },
      { ACCESS_TOKEN: 'token' },
      'UTC',
    )
  }
  const server = rig.launch([CLI, 'start'], settings)
  await server.printed(/Workers started/)
  const used = (): number[] => [server.pid, rig.postmaster].map(cpuSeconds)
  const since = (before: number[]): number[] => used().map((seconds, n) => seconds - (before[n] ?? 0))
  const atStart = used()
  const began = performance.now()
  await until(
    async () => (await db.number(`select count(*) from unitmirror.runs where outcome = 'succeeded'`)) >= OPERATORS,
    500,
  )
  const seconds = (performance.now() - began) / 1000
  const [nodeRuns = 0, postgresRuns = 0] = since(atStart)
  await sleep(SETTLE_SECONDS * 1000)
  const atRest = used()
  await sleep(IDLE_SECONDS * 1000)
  const [node = 0, postgres = 0] = since(atRest).map((cpu) => (100 * cpu) / IDLE_SECONDS)
  const megabytes = peakMegabytes(server.pid)
  await Promise.all([server.stop(), api.stop()])
  return {
    'idle: Node, % of a core': node,
    'idle: Postgres, % of a core': postgres,
    'peak MB': megabytes,
    'seconds for 100 runs on empty accounts': seconds,
    'CPU ms for one such run, Node and Postgres': ((nodeRuns + postgresRuns) * 1000) / OPERATORS,
  }
}

/** Steady load on one receiver and two workers, one of which is killed and restarted every 30 seconds. */
export async function soak(rig: Rig, db: Scratch): Promise<Figures> {
  const api = await startApi(rig)
  const settings = settingsFor(db, api.port)
  const web = rig.launch([CLI, 'web'], settings)
  const port = await portOf(web)
  const workers = [1, 2].map(() => rig.launch([CLI, 'worker'], settings))
  const total = SOAK_MINUTES * 60 * SOAK_RATE
  const began = performance.now()
  let acknowledged = 0
  const sendShare = async (first: number): Promise<void> => {
    const sender = await openSender(port)
    for (let n = first; n < total; n += 32) {
      await sleep(Math.max(0, began + (n * 1000) / SOAK_RATE - performance.now()))
      if ((await sender.send(signedRequest('/webhooks/stora', storaEvent(n)))) === 200) acknowledged += 1
    }
    sender.close()
  }
  const sending = Promise.all(range(0, 31).map(sendShare))

  const backlog = (): Promise<number> => db.number(`select count(*) from unitmirror.events where status = 'received'`)
  const samples: number[][] = []
  for (const second of range(1, SOAK_MINUTES * 60)) {
    await sleep(Math.max(0, began + second * 1000 - performance.now()))
    if (second % 5 === 0) {
      const size = `select sum(pg_total_relation_size(oid)) / 1e6 from pg_class where relnamespace = 'unitmirror_jobs'::regnamespace and relkind = 'r'`
      samples.push(
        await Promise.all([backlog(), db.number('select count(*) from unitmirror_jobs.job'), db.number(size)]),
      )
    }
    if (second % KILL_EVERY_SECONDS !== 0) continue
    await workers.shift()?.stop('SIGKILL')
    workers.push(rig.launch([CLI, 'worker'], settings))
  }
  await sending
  await until(async () => (await backlog()) === 0, 500)
  await Promise.all([web, api, ...workers].map((program) => program.stop()))

  const stored = await db.number(`select count(*) from unitmirror.events where status = 'applied'`)
  const mirrored = await db.number('select count(*) from stora.invoices')
  if (stored !== acknowledged || mirrored !== acknowledged)
    throw new Error(`Acknowledged ${acknowledged}, stored ${stored}, mirrored ${mirrored}`)
  const halves = [samples.slice(0, samples.length / 2), samples.slice(samples.length / 2)]
  const peaks = ['backlog', 'job rows', 'queue tables, MB'].flatMap((name, column) =>
    halves.map((half, n) => [`peak ${name}, half ${n + 1}`, Math.max(...half.map((sample) => sample[column] ?? 0))]),
  )
  return {
    sent: total,
    acknowledged,
    stored,
    mirrored,
    'workers killed': (SOAK_MINUTES * 60) / KILL_EVERY_SECONDS,
    ...Object.fromEntries(peaks),
  }
}
