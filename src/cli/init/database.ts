import { encryptionKeys } from '../../app/settings.ts'
import { type Contents, opensAll, tryDatabase, tryEmbedded } from '../../app/setup/database.ts'
import { offered, type Present } from '../../app/setup/present.ts'
import { missingSecrets } from '../../app/setup/secrets.ts'
import { databaseUrl, describeAddress } from '../../db/address.ts'
import { hasEmbedded } from '../../db/embedded/launcher.ts'
import { describeError, UsageError } from '../../support/errors.ts'
import type { Parser } from '../../support/settings.ts'
import { invocation } from '../banner.ts'
import type { Dialogue } from './dialogue.ts'
import type { Outcome } from './vendor.ts'

interface Choice {
  /** Null for the embedded database. */
  url: string | null
  /** Undefined if it could not be tried. */
  contents?: Contents
}

/** As it was typed, unless it has characters that are safer percent-encoded. */
const urlAsTyped: Parser<string> = (text) => {
  const encoded = databaseUrl(text)
  return /^[\x21-\x7e]+$/.test(text) ? text : encoded
}

async function askWhere({ ask, choose }: Dialogue, dataDir: string, usual?: string): Promise<string | null> {
  const options = {
    embedded: `In the embedded Postgres, in ${dataDir}`,
    server: 'On a Postgres server of my own, version 15 or later',
  }
  if ((await choose('Which database should hold the mirror?', options, usual ? 'server' : 'embedded')) === 'embedded')
    return null
  const message = 'Paste its URL, such as postgres://user:password@host:5432/database'
  return ask({ message, parse: urlAsTyped, usual, hidden: true })
}

/** Nothing is changed at a server, so there is no need to wait for one that does not answer. */
function unlessStopped<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return Promise.race([work, new Promise<never>((_, reject) => signal.addEventListener('abort', reject))])
}

async function askUntilSettled(dialogue: Dialogue, present: Present, zone: string): Promise<Choice> {
  const { signal, say, wait, choose } = dialogue
  let url = await askWhere(dialogue, present.dataDir, offered(present, 'DATABASE_URL', databaseUrl))
  for (;;) {
    const address = url && databaseUrl(url)
    try {
      if (!address)
        return {
          url,
          contents: await wait('Checking the embedded Postgres', () => tryEmbedded(present.dataDir, zone, signal)),
        }
      const contents = await wait(`Trying ${describeAddress(new URL(address))}`, () =>
        unlessStopped(tryDatabase(address, zone, signal), signal),
      )
      say('success', 'The database works.')
      return { url, contents }
    } catch (error) {
      signal.throwIfAborted()
      say('error', describeError(error))
    }
    const next = await choose('What now?', { change: 'Choose again', retry: 'Try again', keep: 'Keep it, and go on' })
    if (next === 'keep') return { url }
    if (next === 'change') url = await askWhere(dialogue, present.dataDir, url ?? undefined)
  }
}

/** A new key would leave a server's stored secrets shut. Returns the key that opens them, or '' if it is not to hand. */
function askForKey({ ask }: Dialogue, contents: Contents): Promise<string> {
  const parse: Parser<string> = (text) => {
    const keys = encryptionKeys(text)
    if (opensAll(keys.split(','), contents)) return keys
    throw new UsageError('is not the key that they were stored with')
  }
  const message = 'This database holds encrypted secrets. Paste their ENCRYPTION_KEY, or press Enter to set it later'
  return ask({ message, parse, usual: '', hidden: true })
}

/** Once the server has been filled, a restore is refused, and the history stays behind. */
function howToMove(dataDir: string): string {
  return [
    `If you have a mirror in ${dataDir}, bring it over before you run anything else:`,
    `DATABASE_URL= ${invocation()} backup mirror.backup`,
    `${invocation()} restore mirror.backup`,
  ].join('\n')
}

/** Chooses the database, and the secrets that go with it. `connection` is the name that the settings will define. */
export async function askDatabase(
  dialogue: Dialogue,
  present: Present,
  { zone, connection }: { zone: string; connection: string },
): Promise<Outcome> {
  const { url, contents } = await askUntilSettled(dialogue, present, zone)
  if (contents?.stored.includes(connection)) {
    throw new UsageError(
      `This database has a stored connection named "${connection}", and .env cannot define another. Nothing was changed. To give it new credentials, run \`unitmirror connections add ${connection} --replace\`.`,
    )
  }
  const secrets = missingSecrets(present)
  const reminders = contents ? [] : ['The database has not been seen to work.']
  const keys = secrets.ENCRYPTION_KEY ? [secrets.ENCRYPTION_KEY] : present.encryptionKeys
  // The embedded database always has its own key as well.
  if (url && contents && !opensAll(keys, contents)) {
    const typed = secrets.ENCRYPTION_KEY ? await askForKey(dialogue, contents) : ''
    if (typed) secrets.ENCRYPTION_KEY = typed
    else {
      delete secrets.ENCRYPTION_KEY
      reminders.push(
        "Put the key that this database's secrets were stored with in ENCRYPTION_KEY. Until then they stay shut.",
      )
    }
  }
  if (url && !present.effective.DATABASE_URL && hasEmbedded(present.dataDir)) reminders.push(howToMove(present.dataDir))
  return { changes: { DATABASE_URL: url, ...secrets }, reminders }
}
