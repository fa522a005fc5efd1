// What every server does at each beat: says that it is alive, and sends whatever alerts and heartbeat fall to it.
import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Logger } from 'pino'
import type { Sql } from '../db/client.ts'
import { READ_ONLY } from '../db/retry.ts'
import type { Directory } from '../sources/source.ts'
import { describeError, errorCode } from '../support/errors.ts'
import { type AlertSettings, channelsOf } from './alerts/channels.ts'
import { releaseDuties, takeDuties } from './alerts/duty.ts'
import { createSender, type Sighting } from './alerts/sender.ts'
import { pingAfterRound } from './heartbeat.ts'
import { BEAT_SECONDS, beat, leave, type Process, pruneProcesses } from './presence.ts'
import { describeMissingWorker, PATIENCE_SECONDS } from './problems.ts'
import { noteSecretProblems } from './secrets.ts'
import { readVerdicts } from './status.ts'

export interface WatchContext extends Omit<Process, 'id'> {
  sql: Sql
  log: Logger
  directory: Directory
  settings: AlertSettings
}

type Step = 'write' | 'read'

const PACE = { beatMs: BEAT_SECONDS * 1000, outageMs: 60_000 }
/** How long a stopping process waits for a message under way, and then for the database. */
const FAREWELL_MS = 3000

/** Resolves once the process is known to be alive, to the function that ends the watch. */
export async function startWatch(context: WatchContext, pace = PACE): Promise<() => Promise<void>> {
  const { sql, log, directory, settings } = context
  const self = { id: randomUUID(), receives: context.receives, works: context.works }
  const stopping = new AbortController()
  const { signal } = stopping
  const senders = new Map(channelsOf(settings).map((each) => [each.name, createSender({ sql, log, signal }, each)]))
  const underWay = new Map<string, Promise<void>>()
  const unanswered = new Map<Step, { sinceMs: number; readOnly: boolean }>()
  let duties: string[] = []
  let workerMissing = false
  let ended = false

  /** Skips work whose last turn has not ended, so that a receiver or a database that hangs holds up nothing else. */
  function launch(name: string, work: () => Promise<unknown>): void {
    if (ended || underWay.has(name)) return
    const failed = (error: unknown): void => log.warn(`The ${name} failed: ${describeError(error)}`)
    underWay.set(
      name,
      work()
        .then(() => undefined, failed)
        .finally(() => underWay.delete(name)),
    )
  }

  function notify(news: Omit<Sighting, 'onDuty'>): void {
    for (const [name, send] of senders) launch(name, () => send({ ...news, onDuty: duties.includes(name) }))
  }

  function logWorker(aloneSeconds: number): void {
    const missing = aloneSeconds >= PATIENCE_SECONDS
    if (missing && !workerMissing) log.error(describeMissingWorker(aloneSeconds))
    if (!missing && workerMissing) log.info('A worker is alive again')
    workerMissing = missing
  }

  /** Noted beforehand, since a database that has gone silent never fails the query. */
  async function watched<T>(step: Step, query: () => Promise<T>): Promise<T> {
    const attempt = unanswered.get(step) ?? { sinceMs: performance.now(), readOnly: false }
    unanswered.set(step, attempt)
    const result = await query().catch((error: unknown) => {
      attempt.readOnly = errorCode(error) === READ_ONLY
      throw error
    })
    unanswered.delete(step)
    return result
  }

  async function checkIn(): Promise<void> {
    duties = await watched('write', async () => {
      logWorker(await beat(sql, self))
      return takeDuties(sql, self.id, [...senders.keys()])
    })
    const { heartbeatUrl } = settings
    launch('check of secrets', () => noteSecretProblems(sql, directory, self.id))
    if (heartbeatUrl) launch('heartbeat', () => pingAfterRound(sql, heartbeatUrl, signal))
    launch('check of health', async () => {
      notify({ verdicts: await watched('read', async () => (duties.length > 0 ? readVerdicts(sql) : undefined)) })
    })
  }

  function onBeat(): void {
    const [oldest] = unanswered.values()
    if (oldest) {
      const ms = performance.now() - oldest.sinceMs
      // A read that failed is not tried again until a write succeeds, so only the write knows the present cause.
      const readOnly = unanswered.get('write')?.readOnly ?? false
      notify({ outage: { seconds: ms / 1000, lasting: ms > pace.outageMs, readOnly } })
    }
    launch('sign of life', checkIn)
  }

  launch('pruning of old processes', () => pruneProcesses(sql))
  onBeat()
  await underWay.get('sign of life')
  await underWay.get('check of secrets')
  const timer = setInterval(onBeat, pace.beatMs).unref()
  const briefly = (work: Iterable<Promise<unknown>>): Promise<unknown> =>
    Promise.race([Promise.allSettled(work), sleep(FAREWELL_MS, undefined, { ref: false })])
  return async () => {
    ended = true
    clearInterval(timer)
    await briefly(underWay.values())
    stopping.abort()
    await briefly([...underWay.values(), leave(sql, self), releaseDuties(sql, self.id)])
  }
}
