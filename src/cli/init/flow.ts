import { cancel, intro, outro } from '@clack/prompts'
import { readEnvFile } from '../../app/env-file.ts'
import type { Lifetime } from '../../app/lifetime.ts'
import { settingWarnings } from '../../app/setting-warnings.ts'
import { publicUrl, readSettings } from '../../app/settings.ts'
import type { Changes } from '../../app/setup/env-edit.ts'
import { requireWritable, saveEnv } from '../../app/setup/env-save.ts'
import { offered, type Present, readPresent } from '../../app/setup/present.ts'
import { UsageError } from '../../support/errors.ts'
import { collectMistakes, type Parser, timeZone } from '../../support/settings.ts'
import { useProxies } from '../../upstream/proxy.ts'
import { invocation } from '../banner.ts'
import { askDatabase } from './database.ts'
import { type Dialogue, openDialogue } from './dialogue.ts'
import { askCredentials, askVendor, type Outcome, prepareWebhooks } from './vendor.ts'

const NO_URL = 'none'

const zoneInUsualCase: Parser<string> = (text) => {
  const zone = timeZone(text)
  const { timeZone: usual } = new Intl.DateTimeFormat('en', { timeZone: zone }).resolvedOptions()
  return usual.toLowerCase() === zone.toLowerCase() ? usual : zone
}

function askZone({ ask }: Dialogue, present: Present): Promise<string> {
  const ofMachine = collectMistakes().check('', Intl.DateTimeFormat().resolvedOptions().timeZone, timeZone)
  const usual = offered(present, 'TIME_ZONE', timeZone) ?? ofMachine ?? 'UTC'
  return ask({
    message: 'Which time zone are the sites in, such as Europe/London?',
    parse: zoneInUsualCase,
    usual,
  })
}

async function askPublicUrl({ ask }: Dialogue, present: Present): Promise<string | null> {
  const answer = await ask({
    message: `At which public URL can webhooks reach this server? Say ${NO_URL} to poll only`,
    parse: (text) => (text.toLowerCase() === NO_URL ? '' : publicUrl(text)),
    usual: offered(present, 'PUBLIC_URL', publicUrl) ?? NO_URL,
  })
  return answer || null
}

async function askEverything(dialogue: Dialogue, present: Present): Promise<Outcome> {
  const vendor = await askVendor(dialogue, present)
  const credentials = await askCredentials(dialogue, vendor, present)
  const zone = await askZone(dialogue, present)
  const database = await askDatabase(dialogue, present, { zone, connection: vendor.name })
  const url = await askPublicUrl(dialogue, present)
  const webhooks = url ? await prepareWebhooks(dialogue, vendor, present, credentials, url) : undefined
  const own = { TIME_ZONE: zone, PUBLIC_URL: url }
  return {
    changes: {
      ...present.withoutPlaceholders,
      ...credentials.changes,
      ...webhooks?.changes,
      ...own,
      ...database.changes,
    },
    reminders: [...credentials.reminders, ...database.reminders, ...(webhooks?.reminders ?? [])],
  }
}

/** The environment wins even where its value is blank. */
function overridden(changes: Changes): string[] {
  return Object.entries(changes)
    .filter(([name, value]) => process.env[name] !== undefined && process.env[name].trim() !== (value ?? ''))
    .map(([name]) => `${name} is also set in the environment, which overrides .env. Unset it there.`)
}

/** Returns whether the other commands will take the settings as they now are. */
async function conclude({ say }: Dialogue, { path }: Present, { changes, reminders }: Outcome): Promise<boolean> {
  const { backup } = await saveEnv(path, changes)
  say('success', `Wrote ${path}, which only its owner can read.${backup ? ` The earlier one is ${backup}.` : ''}`)
  if (changes.ENCRYPTION_KEY) say('info', 'Keep a copy of its ENCRYPTION_KEY, apart from your backups.')
  if (changes.ADMIN_TOKEN) say('info', 'Its ADMIN_TOKEN is the password of the console.')
  const file = readEnvFile(path)
  for (const line of [...reminders, ...overridden(changes), ...settingWarnings(file, process.env)]) say('warn', line)
  let usable = true
  try {
    readSettings({ ...file, ...process.env })
  } catch (error) {
    if (!(error instanceof UsageError)) throw error
    say('error', error.message)
    usable = false
  }
  outro(
    [
      usable ? 'Next, run these in this folder:' : 'Once those are mended, run these in this folder:',
      `${invocation()} start    fills the mirror and keeps it live`,
      `${invocation()} doctor   checks it, from another terminal`,
    ].join('\n     '),
  )
  return usable
}

export async function runInit(lifetime: Lifetime): Promise<boolean> {
  const present = readPresent()
  requireWritable(present.path, 'Run this in a folder that you own.')
  const dialogue = openDialogue(lifetime)
  intro('Set up unitmirror. Nothing is written until the last answer.')
  useProxies(present.effective, (message) => dialogue.say('warn', message))
  try {
    return conclude(dialogue, present, await askEverything(dialogue, present))
  } catch (error) {
    if (!lifetime.signal.aborted) throw error
    cancel('Cancelled. Nothing was changed.')
    return false
  }
}
