import { CodedFailure, errorCode } from '../support/errors.ts'
import { type Driver, type DriverOptions, openDriver } from './driver.ts'

type Listener = Parameters<Driver['listen']>

/** A process's connections, which can be exchanged for new ones. */
export interface Pool {
  current(): Driver
  /** Runs `work`, which calls `onProgress` for each statement. If one stays unanswered, every connection is replaced. */
  watched<T>(silenceSeconds: number, work: (driver: Driver, onProgress: () => void) => Promise<T>): Promise<T>
  /** Closes each connection once its work is done, since a session stays read-only after the database has ceased to be. */
  renew(): void
  listen(...listener: Listener): Promise<void>
  close(): Promise<void>
}

const RENEW_INTERVAL_MS = 1000

export function openPool(url: string, options: DriverOptions): Pool {
  const listeners: Listener[] = []
  const openListening = (): Driver =>
    openDriver(url, { max: 1, startup: { ...options.startup, idle_session_timeout: '0' } })
  let driver = openDriver(url, options)
  let listening = openListening()
  let renewedAt = 0
  let closed = false

  function listenAgain(on: Driver, listener: Listener): void {
    if (on === listening && !closed)
      on.listen(...listener).catch(() => setTimeout(listenAgain, 2000, on, listener).unref())
  }

  /** What silenced one connection, such as a failover, has most likely silenced all. Each would cost another wait. */
  function replace(silent: Driver): void {
    if (silent !== driver || closed) return
    for (const old of [silent, listening]) void old.end({ timeout: 1 })
    driver = openDriver(url, options)
    listening = openListening()
    for (const listener of listeners) listenAgain(listening, listener)
  }

  return {
    current: () => driver,
    async watched(silenceSeconds, work) {
      const used = driver
      const watchdog = silenceSeconds > 0 ? setTimeout(replace, silenceSeconds * 1000, used) : undefined
      try {
        return await work(used, () => watchdog?.refresh())
      } catch (error) {
        if (used === driver || !errorCode(error)?.startsWith('CONNECTION_')) throw error
        throw new CodedFailure(
          'CONNECTION_SILENT',
          'The database stopped answering, so its connections were replaced. If this lasts, check the network, the server, its standby, and the limit on connections there or at a pooler.',
        )
      } finally {
        clearTimeout(watchdog)
      }
    },
    renew() {
      if (Date.now() - renewedAt < RENEW_INTERVAL_MS) return
      renewedAt = Date.now()
      void driver.close()
    },
    async listen(...listener) {
      await listening.listen(...listener)
      listeners.push(listener)
    },
    async close() {
      closed = true
      await Promise.all([driver, listening].map((each) => each.end({ timeout: 2 })))
    },
  }
}
