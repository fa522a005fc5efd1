import { setTimeout as sleep } from 'node:timers/promises'
import type { Sql } from '../db/client.ts'
import { callUrl } from './send/http.ts'
import { allHealthy, readVerdicts, type Verdict } from './status.ts'

const RETRY_MS = 5000

/** Call before asking for the connection's run. Rounds that overlap count as one. */
export async function beginRound(sql: Sql, connection: string): Promise<void> {
  await sql`update unitmirror.connections set round_started_at = now()
    where id = ${connection} and round_started_at is null`
}

/** True for just one caller, once every connection has finished a run that began in the round. */
async function endRound(sql: Sql): Promise<boolean> {
  const ended = await sql`
    update unitmirror.connections set round_started_at = null
    where round_started_at is not null and not exists (
      select from unitmirror.connections c
      where removed_at is null and round_started_at > coalesce((select started_at from unitmirror.runs
        where connection_id = c.id and finished_at is not null order by id desc limit 1), '-infinity'))`
  return ended.count > 0
}

/** With no connection nothing is being mirrored, which a monitor should notice. */
export async function pingIfHealthy(url: string, verdicts: Verdict[], signal?: AbortSignal): Promise<void> {
  if (verdicts.length > 0 && allHealthy(verdicts)) await callUrl({ setting: 'HEARTBEAT_URL', url }, {}, signal)
}

export async function pingAfterRound(sql: Sql, url: string, signal: AbortSignal): Promise<void> {
  if (!(await endRound(sql))) return
  const verdicts = await readVerdicts(sql)
  // One lost request would make the monitor raise a false alarm.
  await pingIfHealthy(url, verdicts, signal).catch(async () => {
    await sleep(RETRY_MS, undefined, { signal })
    await pingIfHealthy(url, verdicts, signal)
  })
}
