import type { Dispatcher } from 'undici'

interface Proxies {
  httpProxy: string
  httpsProxy: string
  noProxy: string
}

type Request = Pick<RequestInit, 'method' | 'redirect' | 'signal'> & { body?: string; headers: Record<string, string> }
type Fetch = (url: URL, request: Request) => Promise<Response>

/** The process's way out, as it is for any other program on the machine. */
let proxies: Proxies | undefined
let proxiedFetch: Promise<Fetch> | undefined
const directOrigins = new Set<string>()
/** The proxy that was asked for each `host:port`. */
const tunnels = new Map<string, string>()

const VARIABLES = { httpProxy: 'http_proxy', httpsProxy: 'https_proxy', noProxy: 'no_proxy' }
export const PROXY_SETTINGS: string[] = Object.values(VARIABLES).map((name) => name.toUpperCase())

const PROXY_FORM =
  'It must look like http://host:3128 or https://user:password@host:3128, with any # / ? @ % in the password percent-encoded.'

function proxyUrl(text: string): string | undefined {
  try {
    // As in curl, the scheme may be left out.
    const url = new URL(text.includes('://') ? text : `http://${text}`)
    decodeURIComponent(url.username + url.password)
    // An unescaped password spills over into the other parts, and into the host, which messages show.
    if (/^https?:$/.test(url.protocol) && url.pathname + url.search + url.hash === '/') return url.href
  } catch {}
  return undefined
}

/**
 * Sends later calls by the usual variables. Loopback is no exception unless NO_PROXY names it, as in curl. A value that
 * we cannot use is no reason to stop, since it may be there for other programs.
 */
export function useProxies(env: Record<string, string | undefined>, warn: (message: string) => void): void {
  function read(lowerCase: string, parse: (text: string) => string | undefined): string {
    const name = env[lowerCase] ? lowerCase : lowerCase.toUpperCase()
    const text = env[name]?.trim()
    const value = text ? parse(text) : ''
    if (value === undefined) warn(`${name} is not used. ${PROXY_FORM}`)
    return value ?? ''
  }
  const found = {
    httpProxy: read(VARIABLES.httpProxy, proxyUrl),
    httpsProxy: read(VARIABLES.httpsProxy, proxyUrl),
    noProxy: read(VARIABLES.noProxy, String),
  }
  proxies = found.httpProxy || found.httpsProxy ? found : undefined
  proxiedFetch = undefined
}

/** For a server inside this process, which no proxy could reach. */
export function bypassProxies(url: string): void {
  directOrigins.add(new URL(url).origin)
}

async function loadProxiedFetch(settings: Proxies): Promise<Fetch> {
  const undici = await import('undici')
  // The agent does not tell which way it sent a request, so its calls to the proxy are watched.
  const clientFactory = (proxy: URL, options: object): Dispatcher =>
    new undici.Pool(proxy.origin, options).compose((dispatch) => (connect, handler) => {
      tunnels.set(connect.path, proxy.host)
      return dispatch(connect, handler)
    })
  const dispatcher = new undici.EnvHttpProxyAgent({ ...settings, clientFactory })
  // Node's own fetch is another version of undici, and need not understand this one's agent.
  return (url, request) => undici.fetch(url, { ...request, dispatcher }) as unknown as Promise<Response>
}

export async function send(url: URL, request: Request): Promise<Response> {
  if (!proxies || directOrigins.has(url.origin)) return fetch(url, request)
  proxiedFetch ??= loadProxiedFetch(proxies)
  return (await proxiedFetch)(url, request)
}

/** The host and port of the proxy through which calls to this address have gone, if any. */
export function proxyUsedFor({ hostname, port, protocol }: URL): string | undefined {
  return tunnels.get(`${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`)
}
