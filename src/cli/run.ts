import type { App, Basics } from '../app/app.ts'
import { createLifetime } from '../app/lifetime.ts'
import { createLogger } from '../app/logger.ts'
import { type Opening, openDataToShow, openOwnData } from '../app/own-data.ts'
import { readEnvironment, readSettings } from '../app/settings.ts'
import { isOutage } from '../db/client.ts'
import { describeError, errorCode, Failure, UsageError } from '../support/errors.ts'
import { useProxies } from '../upstream/proxy.ts'
import { exit, note, stderr, stdout } from './output.ts'

/** Resolves to false where the command ran but found failures or differences. */
type Work<T> = (context: T) => Promise<boolean | undefined>

const STOP_DEADLINE_MS = 25_000

function giveUp(): void {
  note('Work under way did not end in time, so it was cut off. It is taken up again at the next start.')
  process.exit(1)
}

function explain(error: unknown): string {
  const message = describeError(error)
  if (error instanceof Failure) return message
  if (isOutage(error)) return `${message}. Check that the database is up and has room, then run the command again.`
  return error instanceof Error && errorCode(error) === undefined ? `Unexpected error: ${error.stack}` : message
}

/** Runs a command from settings to exit code. A server logs to stdout, and a request to stop is its normal end. */
export async function runCommand(work: Work<Basics>, kind: 'server' | 'task' = 'task'): Promise<never> {
  const lifetime = createLifetime()
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => {
      lifetime.stop()
      setTimeout(giveUp, STOP_DEADLINE_MS).unref()
    })
  }
  let code: number
  try {
    const environment = readEnvironment()
    const settings = readSettings(environment)
    const outlet = kind === 'server' ? stdout : stderr
    const log = await createLogger(settings.logLevel, outlet.writeUnlessStalled, outlet.isTTY)
    useProxies(environment, (message) => log.warn(message))
    code = (await work({ settings, log, lifetime })) === false ? 1 : 0
    if (kind === 'server') await lifetime.stopped().then(() => log.info('Stopping'))
  } catch (error) {
    const stopped = lifetime.signal.aborted
    if (!stopped) note(`Error: ${explain(error)}`)
    else if (kind === 'task') note('Stopped before the end. Run the command again to go on.')
    code = stopped && kind === 'server' ? 0 : error instanceof UsageError ? 2 : 1
  }
  await lifetime.end((error) => note(`While stopping: ${describeError(error)}`))
  return exit(code)
}

export function runWithApp(work: Work<App>, opening?: Opening): Promise<never> {
  return runCommand(async (basics) => work(await openOwnData(basics, opening)))
}

export const DEMO_FLAG = ['--demo', "use the demo's sample data"] as const

/** For commands that show data: until there is any of the user's own, they show the demo's. */
export function runWithData(options: { demo?: boolean }, work: Work<App>): Promise<never> {
  return runCommand(async (basics) => {
    const { app, isDemo } = await openDataToShow(basics, options.demo)
    if (isDemo) note('Showing sample data from the demo.')
    return work(app)
  })
}
