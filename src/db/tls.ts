import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { ConnectionOptions } from 'node:tls'
import { errorCode, UsageError } from '../support/errors.ts'

type TlsChoice = false | 'prefer' | ConnectionOptions

const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full']

function readPem(name: string, path: string | undefined): string | undefined {
  if (!path) return undefined
  let text: string
  try {
    text = readFileSync(path, 'utf8')
  } catch (error) {
    // The "path" is not repeated: people paste a key's text in its place.
    throw new UsageError(
      `DATABASE_URL: cannot read the ${name} file (${errorCode(error)}). Give the path of a PEM file.`,
    )
  }
  // Node would take an empty file for "no CA", and connect unchecked.
  if (text.includes('-----BEGIN ')) return text
  throw new UsageError(
    `DATABASE_URL: the ${name} file ${path} is not PEM. Download it again, or convert it with openssl.`,
  )
}

function defaultRootCert(): string | undefined {
  const path = process.env.HOME && join(process.env.HOME, '.postgresql/root.crt')
  return path && existsSync(path) ? path : undefined
}

/** Takes the TLS parameters out of the URL and gives them the meaning that they have for psql. */
export function takeTlsChoice(url: URL): TlsChoice {
  const take = (name: string): string | undefined => {
    const value = url.searchParams.get(name) || process.env[`PG${name.toUpperCase()}`] || undefined
    url.searchParams.delete(name)
    return value
  }
  const [ssl, given, rootCert, cert, key] = ['ssl', 'sslmode', 'sslrootcert', 'sslcert', 'sslkey'].map(take)
  const system = rootCert === 'system'
  const mode = given ?? (system ? 'verify-full' : ssl === 'true' ? 'require' : 'prefer')
  if (!MODES.includes(mode)) throw new UsageError(`DATABASE_URL: sslmode must be one of ${MODES.join(', ')}.`)
  if (mode === 'disable') return false
  const optional = mode === 'allow' || mode === 'prefer'
  const files = {
    ca: system ? undefined : readPem('sslrootcert', rootCert ?? (optional ? undefined : defaultRootCert())),
    cert: readPem('sslcert', cert),
    key: readPem('sslkey', key),
  }
  if (mode === 'verify-full') return { ...files, rejectUnauthorized: true }
  if (files.ca) return { ...files, rejectUnauthorized: true, checkServerIdentity: () => undefined }
  if (system || mode === 'verify-ca') {
    // Anyone can get a certificate from a public CA, so without the host name the check would prove nothing.
    throw new UsageError(
      `DATABASE_URL: sslmode=${mode} cannot use public CAs. Set sslmode=verify-full, or sslrootcert to the CA's file.`,
    )
  }
  return optional && !files.cert ? 'prefer' : { ...files, rejectUnauthorized: false }
}
