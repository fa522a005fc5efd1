// What each channel has been sent. Its lease makes sure that only one process at a time reads this and acts on it.
import { onlyRow, type Sql } from '../db/client.ts'
import type { SentDigest } from './read/digest.ts'

export const leaseFor = (channel: string): string => `digest ${channel}`

/** With no channel, the last that was sent on any. */
export async function lastSent(sql: Sql, channel?: string): Promise<SentDigest | undefined> {
  const [last] = await sql<SentDigest[]>`
    select sent_at as at, exception_keys as "exceptionKeys" from unitmirror.digest_channels
    where sent_at is not null and channel = coalesce(${channel ?? null}, channel) order by sent_at desc limit 1`
  return last
}

export async function recordSent(sql: Sql, channel: string, { at, exceptionKeys }: SentDigest): Promise<void> {
  await sql`
    insert into unitmirror.digest_channels as known (channel, began_at, sent_at, exception_keys)
    values (${channel}, ${at}, ${at}, ${exceptionKeys}::text[])
    on conflict (channel) do update set sent_at = excluded.sent_at, exception_keys = excluded.exception_keys`
}

/** The time up to which the channel is owed nothing, and the present. For a new channel they are the same. */
export async function readProgress(sql: Sql, channel: string): Promise<{ settled: Date; now: Date }> {
  return onlyRow(
    await sql<{ settled: Date; now: Date }[]>`
      with added as (insert into unitmirror.digest_channels (channel) values (${channel}) on conflict do nothing)
      select now(), coalesce((select coalesce(sent_at, began_at) from unitmirror.digest_channels
        where channel = ${channel}), now()) as settled`,
  )
}
