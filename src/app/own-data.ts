import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { hasEmbedded } from '../db/embedded/launcher.ts'
import { Failure, UsageError } from '../support/errors.ts'
import { type App, type Basics, isUnconfigured, openApp, useEmbedded } from './app.ts'
import { hasDemoData, openDemoData } from './demo-database.ts'
import type { Settings } from './settings.ts'

/** The command was run where there is no mirror, most likely in the wrong folder. */
export class NotSetUp extends UsageError {
  constructor({ dataDir, connections }: Settings) {
    const envFile = resolve('.env')
    const elsewhere = 'Run the command in the folder that holds your .env and data, or set DATABASE_URL or DATA_DIR.'
    const noServer = `DATABASE_URL is set neither in the environment nor in ${envFile}${existsSync(envFile) ? '' : ', which does not exist'}`
    super(
      connections.length > 0
        ? `Nothing has been mirrored here yet. ${noServer}, and there is no database in ${dataDir}.\n${elsewhere} To begin a mirror here, run \`unitmirror start\` or \`unitmirror sync\`.`
        : `There is no connection here. ${noServer}, and there is no mirror in ${dataDir}.\n${elsewhere} To begin a mirror here, run \`unitmirror init\`, set STORA_ACCESS_TOKEN or run \`unitmirror connections add\`; for sample data, run \`unitmirror demo\`.`,
    )
  }
}

export interface Opening {
  /** For a command with which a mirror can begin: given credentials, it makes the embedded database. */
  mayBegin?: boolean
}

/** Opens the user's own database. Unlike `openApp`, it neither makes nor accepts an empty one by accident. */
export async function openOwnData(basics: Basics, { mayBegin }: Opening = {}): Promise<App> {
  const { settings } = basics
  const begins = mayBegin && settings.connections.length > 0
  if (!settings.databaseUrl && !begins && !hasEmbedded(settings.dataDir)) throw new NotSetUp(settings)
  const app = await openApp(basics)
  if (app.embedded && (await isUnconfigured(app)) && !(await hasDemoData(app.embedded))) throw new NotSetUp(settings)
  return app
}

/** The demo's data, if it is asked for or there is none of the user's own. */
export async function openDataToShow(basics: Basics, wantsDemo = false): Promise<{ app: App; isDemo: boolean }> {
  const { dataDir } = basics.settings
  const own = wantsDemo ? undefined : await openOwnData(basics)
  if (own && !(await isUnconfigured(own))) return { app: own, isDemo: false }
  const embedded = own?.embedded ?? (hasEmbedded(dataDir) ? await useEmbedded(basics) : undefined)
  if (!embedded || !(await hasDemoData(embedded)))
    throw new Failure(`There is no sample data yet in ${dataDir}. Run \`unitmirror demo\` first.`)
  return { app: await openDemoData(basics, embedded), isDemo: true }
}
