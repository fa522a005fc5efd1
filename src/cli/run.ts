import type { App, Basics } from '../app/app.ts'
import { readEnvFile } from '../app/env-file.ts'
import { createLifetime, type Lifetime } from '../app/lifetime.ts'
import { createLogger } from '../app/logger.ts'
import { type Opening, openDataToShow, openOwnData } from '../app/own-data.ts'
import { settingWarnings } from '../app/setting-warnings.ts'
import { type Environment, envPath, readSettings } from '../app/settings.ts'
import { isOutage } from '../db/client.ts'
import { describeError, errorCode, Failure, UsageError } from '../support/errors.ts'
import { useProxies } from '../upstream/proxy.ts'
import { exit, note, stderr, stdout } from './output.ts'
import { aboveProgress } from './progress.ts'

/** Resolves to false where the command ran but found failures or differences. */
type Work<T> = (context: T) => Promise<boolean | undefined>

type Kind = 'server' | 'task'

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

/** Runs `work` to its exit code. For a server, a request to stop is the normal end. */
export async function runToExit(work: Work<Lifetime>, kind: Kind = 'task'): Promise<never> {
  const lifetime = createLifetime()
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => {
      lifetime.stop()
      setTimeout(giveUp, STOP_DEADLINE_MS).unref()
    })
  }
  let code: number
  try {
    code = (await work(lifetime)) === false ? 1 : 0
  } catch (error) {
    const stopped = lifetime.signal.aborted
    if (!stopped) note(`Error: ${explain(error)}`)
    else if (kind === 'task') note('Stopped before the end. Run the command again to go on.')
    code = stopped && kind === 'server' ? 0 : error instanceof UsageError ? 2 : 1
  }
  await lifetime.end((error) => note(`While stopping: ${describeError(error)}`))
  return exit(code)
}

/** These come before the settings are checked, since a misspelt name is often why one is missing. */
async function warnOfSettings(file: Environment, kind: Kind): Promise<void> {
  if (/^(error|fatal|silent)$/i.test((process.env.LOG_LEVEL ?? file.LOG_LEVEL ?? '').trim())) return
  const warnings = settingWarnings(file, process.env)
  if (warnings.length === 0) return
  // A collector may take both of a server's streams, and expects JSON.
  const log = kind === 'server' && !stderr.isTTY ? await createLogger('warn', stderr.write, false) : undefined
  for (const warning of warnings) {
    if (log) log.warn(warning)
    else note(`Warning: ${warning}`)
  }
}

/** Runs a command from settings to exit code. A server logs to stdout. */
export function runCommand(work: Work<Basics>, kind: Kind = 'task'): Promise<never> {
  return runToExit(async (lifetime) => {
    const file = readEnvFile(envPath())
    await warnOfSettings(file, kind)
    const environment = { ...file, ...process.env }
    const settings = readSettings(environment)
    const outlet = kind === 'server' ? stdout : stderr
    const log = await createLogger(settings.logLevel, aboveProgress(outlet.writeUnlessStalled), outlet.isTTY)
    useProxies(environment, (message) => log.warn(message))
    const succeeded = await work({ settings, log, lifetime })
    if (kind === 'server') await lifetime.stopped().then(() => log.info('Stopping'))
    return succeeded
  }, kind)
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
