import type { Logger } from 'pino'
import type { PendingQuery, Row } from 'postgres'
import type { Sql } from '../../db/client.ts'
import { SEND_TIMEOUT_MS } from '../send/http.ts'
import type { Verdict } from '../status.ts'
import type { Channel } from './channels.ts'
import { conditionOf, newsFor } from './due.ts'
import { connectionAlert, type News } from './messages.ts'

/** If the sender dies, another may try after this long. */
const CLAIM_SECONDS = SEND_TIMEOUT_MS / 1000 + 10

interface Delivery {
  sql: Sql
  log: Logger
  channel: Channel
  /** How long a change must have lasted to be told. */
  settleSeconds: number
  signal?: AbortSignal
}

/** What a channel has been told about one connection. */
interface Told {
  connection_id: string
  /** The exact time of the alarm, which shows whether another process has spoken since. */
  version: string | null
  alarmed_seconds: number | null
  changed_seconds: number | null
}

const rowOf = ({ sql, channel }: Delivery, id: string): PendingQuery<Row[]> =>
  sql`connection_id = ${id} and channel = ${channel.name}`

/** Starts or stops the clock on a change, and returns whether it has lasted. */
async function hasSettled(delivery: Delivery, id: string, news: News | undefined, told?: Told): Promise<boolean> {
  const { sql, channel, settleSeconds } = delivery
  const lasted = told?.changed_seconds ?? null
  if (news && lasted === null) {
    await sql`insert into unitmirror.alerts as known (connection_id, channel, changed_at) values (${id}, ${channel.name}, now())
      on conflict (connection_id, channel) do update set changed_at = coalesce(known.changed_at, now())`
  }
  if (!news && lasted !== null) await sql`update unitmirror.alerts set changed_at = null where ${rowOf(delivery, id)}`
  return news === 'reminder' || (lasted ?? 0) >= settleSeconds
}

/** Only the process that claims a message sends it. No transaction stays open meanwhile. */
async function tell(delivery: Delivery, verdict: Verdict, news: News, told?: Told): Promise<void> {
  const { sql, log, channel, signal } = delivery
  const row = (): PendingQuery<Row[]> => rowOf(delivery, verdict.id)
  const claimed = await sql`
    update unitmirror.alerts set claimed_until = now() + make_interval(secs => ${CLAIM_SECONDS})
    where ${row()} and extract(epoch from alarmed_at)::text is not distinct from ${told?.version ?? null}::text
      and coalesce(claimed_until <= now(), true)`
  if (claimed.count === 0) return
  const complaint = await channel.send(connectionAlert(verdict, news), signal).catch(async (error: unknown) => {
    await sql`update unitmirror.alerts set claimed_until = now() where ${row()}`
    throw error
  })
  await sql`update unitmirror.alerts
    set alarmed_at = case when ${news !== 'recovery'} then now() end, changed_at = null, claimed_until = null where ${row()}`
  log.info({ connection: verdict.id, channel: channel.name }, `Sent the ${news}`)
  if (complaint) log.warn(complaint)
}

/** Sends what one channel has yet to hear, and throws at the first message that does not get through. */
export async function deliverDue(delivery: Delivery, verdicts: Verdict[]): Promise<void> {
  const { sql, channel } = delivery
  const rows = await sql<Told[]>`
    select connection_id, extract(epoch from alarmed_at)::text as version,
      date_part('epoch', now() - alarmed_at) as alarmed_seconds, date_part('epoch', now() - changed_at) as changed_seconds
    from unitmirror.alerts where channel = ${channel.name} order by claimed_until nulls first`
  const removed = rows.map((row) => row.connection_id).filter((id) => !verdicts.some((verdict) => verdict.id === id))
  if (removed.length > 0) await sql`delete from unitmirror.alerts where connection_id = any(${removed}::text[])`

  const due: { verdict: Verdict; news: News; told?: Told; turn: number }[] = []
  for (const verdict of verdicts) {
    const turn = rows.findIndex((row) => row.connection_id === verdict.id)
    const told = rows[turn]
    const news = newsFor(conditionOf(verdict.problems), told?.alarmed_seconds ?? null)
    if ((await hasSettled(delivery, verdict.id, news, told)) && news) due.push({ verdict, news, told, turn })
  }
  // A message that has failed goes last, so that it cannot keep the others back.
  for (const { verdict, news, told } of due.sort((a, b) => a.turn - b.turn)) await tell(delivery, verdict, news, told)
}
