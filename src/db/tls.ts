import { readFileSync } from 'node:fs'
import type { ConnectionOptions } from 'node:tls'
import { errorCode, UsageError } from '../support/errors.ts'

export type TlsChoice = false | 'prefer' | ConnectionOptions

const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full']

function readPem(name: string, path: string | undefined): string | undefined {
  if (!path || path === 'system') return undefined
  try {
    return readFileSync(path, 'utf8')
  } catch (error) {
    throw new UsageError(`DATABASE_URL: cannot read the ${name} file ${path} (${errorCode(error)}). Correct the path.`)
  }
}

/** Takes the TLS parameters out of the URL and gives them the meaning that they have for psql. */
export function takeTlsChoice(url: URL): TlsChoice {
  const take = (name: string): string | undefined => {
    const value = url.searchParams.get(name) ?? process.env[`PG${name.toUpperCase()}`]
    url.searchParams.delete(name)
    return value
  }
  const rootCert = take('sslrootcert')
  const implied = rootCert === 'system' ? 'verify-full' : rootCert || take('ssl') === 'true' ? 'require' : 'prefer'
  const mode = take('sslmode') ?? implied
  if (!MODES.includes(mode)) throw new UsageError(`DATABASE_URL: sslmode must be one of ${MODES.join(', ')}.`)
  const files = {
    ca: readPem('sslrootcert', rootCert),
    cert: readPem('sslcert', take('sslcert')),
    key: readPem('sslkey', take('sslkey')),
  }
  if (mode === 'disable') return false
  if (mode === 'verify-full') return { ...files, rejectUnauthorized: true }
  if (mode === 'verify-ca' || files.ca) {
    return { ...files, rejectUnauthorized: true, checkServerIdentity: () => undefined }
  }
  return mode === 'require' || files.cert ? { ...files, rejectUnauthorized: false } : 'prefer'
}
