import { UsageError } from '../support/errors.ts'
import type { Parser } from '../support/settings.ts'

const PARTS = /^(postgres(?:ql)?:\/\/(?:[^/?]*@)?)([^/?]*)(.*)$/s
const HOST_AND_PORT = /^(\[[^\]]*\]|[^:]*)(?::(\d+))?$/

/** psql takes no host, or several, where a URL needs exactly one. The `host` and `port` parameters can say both. */
function parse(text: string): URL | undefined {
  const [, start, authority = '', rest] = PARTS.exec(text) ?? []
  const hosts = authority.split(',').map((host) => HOST_AND_PORT.exec(host) ?? [])
  const [[, name, port] = []] = hosts
  const isPlain = hosts.length === 1 && name !== ''
  const address = isPlain ? text : `${start}localhost${rest}`
  if (!start || hosts.some((host) => host.length === 0) || !URL.canParse(address)) return undefined
  const url = new URL(address)
  if (isPlain) return url
  const implied =
    hosts.length > 1
      ? { host: hosts.map((host) => host[1]).join(), port: hosts.map((host) => host[2] ?? 5432).join() }
      : { host: process.env.PGHOST, port }
  for (const [parameter, value] of Object.entries(implied))
    if (value && !url.searchParams.has(parameter)) url.searchParams.set(parameter, value)
  return url
}

/** An unescaped password spills over into these parts, which error messages show. */
const afterHost = (url: URL): string => url.pathname + url.hash + [...url.searchParams.keys()].join()

export const databaseUrl: Parser<string> = (text) => {
  const url = parse(text)
  if (url && !/[#@]/.test(afterHost(url))) return url.href
  throw new UsageError(
    'must look like postgres://user:password@host:5432/database, with any # / ? @ in the password percent-encoded',
  )
}

const hostOf = (url: URL): string => url.searchParams.get('host') ?? url.host.replace(/%2F/gi, '/')

export const isSocket = (url: URL): boolean => hostOf(url).startsWith('/')

/** Without the user and the password. */
export function describeAddress(url: URL): string {
  return isSocket(url) ? `${hostOf(url)} (${url.pathname.slice(1)})` : hostOf(url) + url.pathname
}
