// Each worker looks at each channel every few seconds. Whether a digest is owed follows from the time of the last one,
// so a failed send, a restart and a night with the machine off need no bookkeeping of their own.
import { setTimeout as sleep } from 'node:timers/promises'
import type { Logger } from 'pino'
import type { Sql } from '../db/client.ts'
import { holding, tryLease } from '../db/lease.ts'
import { readVerdicts } from '../health/status.ts'
import { describeError } from '../support/errors.ts'
import { type Audience, type DigestChannel, digestChannels } from './channels.ts'
import { DEFAULT_CRON, hasStruck, type Timetable } from './due.ts'
import { readDigest, type SentDigest } from './read/digest.ts'
import { lastSent, leaseFor, readProgress, recordSent } from './sent.ts'

interface ScheduleContext extends Audience {
  sql: Sql
  log: Logger
  /** Brings the reports up to date with the mirror, as far as it can. */
  refresh(): Promise<void>
}

const LOOK_MS = 3000
const MOST_LOOKS_BETWEEN_TRIES = 100
/** How long after a start a digest that was missed waits for the mirror to catch up. */
const CATCH_UP_MS = 300_000
/** How long a stopping process waits for a digest under way, which the next process would have to send again. */
const FAREWELL_MS = 10_000

/** True while a connection is unhealthy, and the run that every start asks for has not ended. */
async function isCatchingUp(sql: Sql, startedAt: Date): Promise<boolean> {
  const unhealthy = (await readVerdicts(sql)).filter(({ problems }) => problems.length > 0).map(({ id }) => id)
  const waiting = await sql`
    select from unitmirror.connections c where id = any(${unhealthy}::text[]) and not exists (
      select from unitmirror.runs where connection_id = c.id and finished_at > ${startedAt} and outcome <> 'interrupted')
      and (run_requested or exists (select from unitmirror.runs where connection_id = c.id and finished_at is null))`
  return waiting.length > 0
}

/** Returns what a worker does for one channel at each look. It must not overlap itself. */
function createSender(context: ScheduleContext, channel: DigestChannel, signal: AbortSignal): () => Promise<void> {
  const { sql, log, settings, timeZone = 'UTC' } = context
  const timetable: Timetable = { cron: settings.digestCron ?? DEFAULT_CRON, timeZone }
  let startedAt: Date | undefined
  /** A digest that got through while the database was away must not be sent again. */
  let unrecorded: SentDigest | undefined

  async function isDue(): Promise<boolean> {
    const { settled, now } = await readProgress(sql, channel.key)
    startedAt ??= now
    if (!hasStruck(timetable, settled, now)) return false
    const mayWait = !hasStruck(timetable, startedAt, now) && now.getTime() - startedAt.getTime() < CATCH_UP_MS
    return !(mayWait && (await isCatchingUp(sql, startedAt)))
  }

  async function record(): Promise<void> {
    if (unrecorded) await recordSent(sql, channel.key, unrecorded)
    unrecorded = undefined
  }

  async function send(held: AbortSignal): Promise<void> {
    // Another worker may have sent it just before we got the lease.
    if (!(await isDue())) return
    await context.refresh()
    const { digest, receipt } = await readDigest(sql, await lastSent(sql, channel.key))
    held.throwIfAborted()
    const complaint = await channel.send(digest, held)
    unrecorded = receipt
    log.info({ channel: channel.name }, 'Sent the digest')
    if (complaint) log.warn(complaint)
    await record()
  }

  return async () => {
    await record()
    const lease = (await isDue()) && (await tryLease(sql, leaseFor(channel.key), signal))
    if (lease) await holding(lease, () => send(lease.signal))
  }
}

/** Resolves once the channels are known to the database, to the function that ends the schedule. */
export async function startDigests(context: ScheduleContext, lookMs = LOOK_MS): Promise<() => Promise<void>> {
  const [ending, cutOff] = [new AbortController(), new AbortController()]

  async function keepLooking(channel: DigestChannel): Promise<void> {
    const look = createSender(context, channel, cutOff.signal)
    for (let failures = 0; !ending.signal.aborted; ) {
      try {
        await look()
        failures = 0
      } catch (error) {
        failures += 1
        context.log.warn({ channel: channel.name }, `The digest will be tried again: ${describeError(error)}`)
      }
      const looks = Math.min(2 ** failures, MOST_LOOKS_BETWEEN_TRIES)
      await sleep(looks * lookMs, undefined, { signal: ending.signal }).catch(() => undefined)
    }
  }

  const channels = digestChannels(context)
  for (const { key } of channels) await readProgress(context.sql, key)
  const loops = Promise.all(channels.map(keepLooking))
  const endedWithin = (ms: number): Promise<unknown> => Promise.race([loops, sleep(ms, undefined, { ref: false })])
  return async () => {
    ending.abort()
    await endedWithin(FAREWELL_MS)
    cutOff.abort()
    await endedWithin(FAREWELL_MS / 10)
  }
}
