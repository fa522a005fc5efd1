import type { App } from '../app/app.ts'
import { basePath } from '../http/base-path.ts'
import { signInLink } from '../http/signing.ts'
import { print } from './output.ts'

const LINK_MINUTES = 15

/** Prose for a person at a terminal; otherwise log entries, so that a collector gets nothing but JSON. */
export function announce({ log }: Pick<App, 'log'>, lines: string[]): void {
  if (process.stdout.isTTY) print(`\n${lines.join('\n')}\n`)
  else for (const line of lines.filter(Boolean)) log.info(line.trim())
}

/** The link signs its holder in, so it is shown to a terminal only, never to a log. */
export function consoleLines(
  { settings: { adminToken, dataDir, publicUrl } }: App,
  origin: string,
  isTokenSet: boolean,
): string[] {
  const url = origin + basePath(publicUrl)
  const kept = isTokenSet ? 'ADMIN_TOKEN' : `adminToken in ${dataDir}/secrets.json`
  const where = `The console is at ${url}/ and its token is ${kept}`
  if (!process.stdout.isTTY || !adminToken) return [where]
  return [
    where,
    `For ${LINK_MINUTES} minutes, this link signs you in: ${signInLink(url, adminToken, LINK_MINUTES * 60)}`,
    '',
  ]
}

/** The password is shown to a terminal only, never to a log. */
export function sqlClientLines({ database, embedded, settings }: App): string[] {
  if (!embedded) return []
  if (process.stdout.isTTY) return [`Connect a SQL client to ${database.url}`]
  const url = new URL(database.url)
  url.password = ''
  return [`Connect a SQL client to ${url} with the password in ${settings.dataDir}/secrets.json`]
}

/** How this program was started, so that a suggested command can be pasted. */
export function invocation(): string {
  const { npm_package_name, npm_command } = process.env
  return npm_package_name === 'unitmirror' || npm_command === 'exec' ? 'npx unitmirror' : 'unitmirror'
}
