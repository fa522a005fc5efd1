import { describeError } from '../support/errors.ts'
import { MAX_JSON_DEPTH, nestsDeeperThan, tryParseJson } from '../support/json.ts'
import { VERSION } from '../support/package.ts'
import type { HttpAnswer } from './answer.ts'
import { UpstreamError } from './errors.ts'

export interface HttpRequest {
  url: URL
  method?: string
  headers?: Record<string, string>
  body?: string
}

/** Without the query, which can hold a token. */
export function describeRequest({ method = 'GET', url }: HttpRequest): string {
  return `${method} ${url.origin}${url.pathname}`
}

/** A vendor's own words, cut short and with any secret that it echoed taken out. */
export function quoteVendor(words: unknown, secrets: (string | undefined)[]): string {
  let text = typeof words === 'string' ? words : ''
  for (const secret of secrets) if (secret) text = text.replaceAll(secret, '[secret]')
  return text === '' ? '' : ` (${describeError(text.slice(0, 300))})`
}

/** One attempt. Redirects are not followed, since they would carry our credentials elsewhere. */
export async function exchange(request: HttpRequest, timeoutMs: number, signal?: AbortSignal): Promise<HttpAnswer> {
  const attempt = new AbortController()
  const abort = (): void => attempt.abort()
  const timer = setTimeout(abort, timeoutMs)
  signal?.addEventListener('abort', abort)
  try {
    signal?.throwIfAborted()
    const response = await fetch(request.url, {
      method: request.method,
      body: request.body,
      headers: { accept: 'application/json', 'user-agent': `unitmirror/${VERSION}`, ...request.headers },
      redirect: 'manual',
      signal: attempt.signal,
    })
    const text = await response.text()
    const body = text === '' ? null : tryParseJson(text)
    return {
      status: response.status,
      headers: response.headers,
      body: nestsDeeperThan(body, MAX_JSON_DEPTH * 4) ? undefined : body,
    }
  } catch (error) {
    signal?.throwIfAborted()
    // Only a network error's cause is quoted: fetch's own errors can repeat a header's value.
    const { cause } = error as { cause?: unknown }
    const reason = attempt.signal.aborted
      ? `no answer within ${timeoutMs / 1000} s`
      : describeError(cause ?? 'the request could not be sent')
    throw new UpstreamError(
      'transient',
      `${describeRequest(request)} failed: ${reason}. If this lasts, check the API's address and the network.`,
    )
  } finally {
    clearTimeout(timer)
    signal?.removeEventListener('abort', abort)
  }
}
