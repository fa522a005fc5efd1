export function isLoopback(url: URL): boolean {
  return url.hostname === 'localhost' || url.hostname === '[::1]' || /^127(\.\d+){3}$/.test(url.hostname)
}

/** Why secrets may not travel to this address, if they may not. */
export function urlProblem(text: string): string | undefined {
  if (!URL.canParse(text)) return 'is not a URL; write it like https://example.com'
  const url = new URL(text)
  if (url.username || url.password) return 'must not hold a user name or password'
  if (url.protocol === 'https:' || (url.protocol === 'http:' && isLoopback(url))) return undefined
  return 'must start with https:// (http:// is accepted for loopback only)'
}
