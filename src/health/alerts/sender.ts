import type { Logger } from 'pino'
import type { Sql } from '../../db/client.ts'
import { describeError } from '../../support/errors.ts'
import type { Verdict } from '../status.ts'
import type { Channel } from './channels.ts'
import { deliverDue } from './deliver.ts'
import { newsFor } from './due.ts'
import { databaseAlert } from './messages.ts'

/** What a server knows at one beat. */
export interface Sighting {
  /** It had this channel's duty when it last reached the database. */
  onDuty: boolean
  /** Present if health has just been read. */
  verdicts?: Verdict[]
  /** Present from the first query that fails or hangs until that query succeeds. */
  outage?: { seconds: number; lasting: boolean; readOnly: boolean }
}

/** A little under a beat, so that a change is told when it is seen for the second time. */
const SETTLE_SECONDS = 8
const MAX_BEATS_BETWEEN_TRIES = 6

/** Returns what a server does for one channel at each beat. It never rejects, and must not overlap itself. */
export function createSender(
  context: { sql: Sql; log: Logger; signal: AbortSignal },
  channel: Channel,
): (sighting: Sighting) => Promise<void> {
  // In memory, since the database is the very thing that is missing.
  let outageToldMs: number | undefined
  let failures = 0
  let beatsToSkip = 0

  async function tellOfDatabase({ onDuty, outage }: Sighting): Promise<void> {
    const condition = !outage ? 'healthy' : outage.lasting && onDuty ? 'alarming' : 'unsettled'
    const news = newsFor(condition, outageToldMs === undefined ? null : (Date.now() - outageToldMs) / 1000)
    if (!news) return
    await channel.send(databaseAlert(news, outage?.seconds ?? 0, outage?.readOnly ?? false), context.signal)
    outageToldMs = news === 'recovery' ? undefined : Date.now()
  }

  return async (sighting) => {
    if (beatsToSkip-- > 0) return
    try {
      await tellOfDatabase(sighting)
      if (sighting.onDuty && sighting.verdicts)
        await deliverDue({ ...context, channel, settleSeconds: SETTLE_SECONDS }, sighting.verdicts)
      failures = 0
    } catch (error) {
      beatsToSkip = Math.min(failures++, MAX_BEATS_BETWEEN_TRIES - 1)
      context.log.warn({ channel: channel.name }, `An alert will be tried again: ${describeError(error)}`)
    }
  }
}
