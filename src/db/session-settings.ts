import type { Bounds } from './bounds.ts'
import { quoteText } from './client.ts'

export type SessionSettings = Record<string, string>

/** Any of these can be given another default for a server, a database or a role, and would then change a result. */
const FIXED: SessionSettings = {
  DateStyle: 'ISO,MDY',
  IntervalStyle: 'postgres',
  TimeZone: 'UTC',
  extra_float_digits: '1',
  bytea_output: 'hex',
  standard_conforming_strings: 'on',
  array_nulls: 'on',
  transform_null_equals: 'off',
  quote_all_identifiers: 'off',
  exit_on_error: 'off',
  // Postgres's own default, on which a user's triggers may rely. pg_catalog then comes first.
  search_path: '"$user",public',
  // An acknowledgement promises that the event is on disk, and on the synchronous standby if there is one.
  synchronous_commit: 'on',
  // Compiling a report takes longer than running it.
  jit: 'off',
}

/** Writers take a lock and then read what the last writer committed, which a stricter level would hide from them. */
export const ISOLATION = 'read committed'

export function timeouts({ statement, idle, lock }: Bounds): SessionSettings {
  return {
    statement_timeout: `${statement}s`,
    idle_in_transaction_session_timeout: `${idle}s`,
    lock_timeout: `${lock}s`,
  }
}

/** `default_transaction_read_only` is left alone on purpose: providers turn it on to protect a disk that is full. */
export function transactionSettings(bounds: Bounds, serverVersion: number): SessionSettings {
  return { ...timeouts(bounds), ...(serverVersion >= 170000 && { transaction_timeout: '0' }), ...FIXED }
}

/** We close a connection that has been unused for this long. */
export const IDLE_SECONDS = 20

/** Sent when a direct connection opens. Sessions that we could not close must not go on counting against a limit. */
export function startupSettings(bounds: Bounds, serverVersion: number): SessionSettings {
  return {
    ...transactionSettings(bounds, serverVersion),
    default_transaction_isolation: ISOLATION,
    idle_session_timeout: `${IDLE_SECONDS + 10}s`,
    tcp_keepalives_idle: '30',
    tcp_keepalives_interval: '10',
    tcp_keepalives_count: '3',
  }
}

/** They end with the transaction, so a pooler's other clients never see them. */
export function setLocally(settings: SessionSettings): string {
  const calls = Object.entries(settings).map(
    ([name, value]) => `pg_catalog.set_config('${name}', ${quoteText(value)}, true)`,
  )
  return calls.length > 0 ? `select ${calls.join(', ')};` : ''
}
