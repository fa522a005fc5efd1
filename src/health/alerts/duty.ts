import type { Sql } from '../../db/client.ts'
import { ALIVE_SECONDS } from '../presence.ts'

/** Takes or renews the duty to send on each of these channels, and returns those that this process now has. */
export async function takeDuties(sql: Sql, processId: string, channels: string[]): Promise<string[]> {
  if (channels.length === 0) return []
  const held = await sql<{ channel: string }[]>`
    insert into unitmirror.alert_duties as duty (channel, holder, expires_at)
    select unnest(${channels}::text[]), ${processId}, now() + make_interval(secs => ${ALIVE_SECONDS})
    on conflict (channel) do update set holder = excluded.holder, expires_at = excluded.expires_at
      where duty.holder = excluded.holder or duty.expires_at < now()
    returning channel`
  return held.map((duty) => duty.channel)
}

export async function releaseDuties(sql: Sql, processId: string): Promise<void> {
  await sql`delete from unitmirror.alert_duties where holder = ${processId}`
}
