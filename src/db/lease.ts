import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { Failure } from '../support/errors.ts'
import { isRunning, processSpace } from '../support/process.ts'
import type { Queryable, Sql } from './client.ts'

/**
 * The sole right to do one thing, across processes. It is a row rather than an advisory lock, so it pins no database
 * connection for hours and works through a transaction pooler.
 */
export interface Lease {
  /** Aborts when the lease is lost, or when the signal that it was taken with aborts. */
  signal: AbortSignal
  /** Fails the transaction unless the lease is still ours, and keeps it ours until that commits. */
  fence(tx: Queryable): Promise<void>
  release(): Promise<void>
}

const TERM_SECONDS = 15
const RENEW_MS = 3000
const HOST = processSpace()

/** Our own leases that ended while the database was away, and so still have their rows. */
const unreleased = new Set<string>()

async function claim(sql: Sql, name: string, holder: string): Promise<boolean> {
  const [current] = await sql<{ holder: string; pid: number }[]>`
    select holder, pid from unitmirror.leases where name = ${name} and host = ${HOST}`
  const deadHolder = current && (unreleased.delete(current.holder) || !isRunning(current.pid)) ? current.holder : null
  const claimed = await sql`
    insert into unitmirror.leases as lease (name, holder, host, pid, expires_at)
    values (${name}, ${holder}, ${HOST}, ${process.pid}, now() + make_interval(secs => ${TERM_SECONDS}))
    on conflict (name) do update
      set holder = excluded.holder, host = excluded.host, pid = excluded.pid, expires_at = excluded.expires_at
      where lease.expires_at < now() or lease.holder = ${deadHolder}`
  return claimed.count === 1
}

export async function tryLease(sql: Sql, name: string, outer: AbortSignal): Promise<Lease | undefined> {
  const holder = randomUUID()
  if (!(await claim(sql, name, holder))) return undefined
  const lost = new AbortController()
  const lose = (): void => lost.abort(new Failure(`Another process took over "${name}". Run the command again.`))
  const renewal = setInterval(() => {
    sql`update unitmirror.leases set expires_at = now() + make_interval(secs => ${TERM_SECONDS})
        where name = ${name} and holder = ${holder}`.then(
      (renewed) => renewed.count === 0 && lose(),
      // While the database is away nobody else can claim the lease either.
      () => undefined,
    )
  }, RENEW_MS).unref()
  const signal = AbortSignal.any([outer, lost.signal])
  return {
    signal,
    async fence(tx) {
      const held = await tx`select from unitmirror.leases where name = ${name} and holder = ${holder} for share`
      if (held.length === 0) lose()
      signal.throwIfAborted()
    },
    async release() {
      clearInterval(renewal)
      await sql`delete from unitmirror.leases where name = ${name} and holder = ${holder}`.catch(() =>
        unreleased.add(holder),
      )
    },
  }
}

export async function awaitLease(sql: Sql, name: string, signal: AbortSignal): Promise<Lease> {
  for (;;) {
    const lease = await tryLease(sql, name, signal)
    if (lease) return lease
    await sleep(100, undefined, { signal })
  }
}

export async function holding<T>(lease: Lease, work: (lease: Lease) => Promise<T>): Promise<T> {
  try {
    return await work(lease)
  } finally {
    await lease.release()
  }
}
