import { describeError } from '../support/errors.ts'
import { MAX_JSON_DEPTH, nestsDeeperThan, tryParseJson } from '../support/json.ts'
import { VERSION } from '../support/package.ts'
import type { HttpAnswer } from './answer.ts'
import { AnswerTooLarge, UpstreamError } from './errors.ts'
import { proxyUsedFor, send } from './proxy.ts'

/** A page of records is a few hundred kilobytes. */
const MAX_ANSWER_MIB = 32
const MAX_ANSWER_BYTES = MAX_ANSWER_MIB * 1024 * 1024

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

/** Undefined past the limit, which counts the bytes as they are once decompressed. */
async function readText({ headers, body }: Response): Promise<string | undefined> {
  if (Number(headers.get('content-length')) > MAX_ANSWER_BYTES) return undefined
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of body ?? []) {
    size += chunk.length
    if (size > MAX_ANSWER_BYTES) return undefined
    chunks.push(chunk)
  }
  return new TextDecoder().decode(Buffer.concat(chunks))
}

/** Only a network error's first cause is quoted: fetch's own errors can repeat a header's value. */
function networkCause(error: unknown): string {
  let { cause } = error as Error
  while ((cause as Error | undefined)?.cause) cause = (cause as Error).cause
  return describeError(cause ?? 'the request could not be sent')
}

function unanswered(request: HttpRequest, reason: string): UpstreamError {
  const proxy = proxyUsedFor(request.url)
  const suspects = proxy ? 'the proxy and its login, or list the host in NO_PROXY' : "the API's address and the network"
  return new UpstreamError(
    'transient',
    `${describeRequest(request)} failed${proxy ? ` through the proxy ${proxy}` : ''}: ${reason}. If this lasts, check ${suspects}.`,
  )
}

/** One attempt. Redirects are not followed, since they would carry our credentials elsewhere. */
export async function exchange(request: HttpRequest, timeoutMs: number, signal?: AbortSignal): Promise<HttpAnswer> {
  const attempt = new AbortController()
  const abort = (): void => attempt.abort()
  const timer = setTimeout(abort, timeoutMs)
  signal?.addEventListener('abort', abort)
  try {
    signal?.throwIfAborted()
    const response = await send(request.url, {
      method: request.method,
      body: request.body,
      headers: { accept: 'application/json', 'user-agent': `unitmirror/${VERSION}`, ...request.headers },
      redirect: 'manual',
      signal: attempt.signal,
    })
    const text = await readText(response)
    if (text === undefined) {
      abort()
      throw new AnswerTooLarge(
        `${describeRequest(request)} answered with more than ${MAX_ANSWER_MIB} MiB, which is the most that is read. Check the API's address; if it is right, tell the vendor.`,
      )
    }
    const body = text === '' ? null : tryParseJson(text)
    return {
      status: response.status,
      headers: response.headers,
      body: nestsDeeperThan(body, MAX_JSON_DEPTH * 4) ? undefined : body,
    }
  } catch (error) {
    signal?.throwIfAborted()
    if (error instanceof AnswerTooLarge) throw error
    throw unanswered(request, attempt.signal.aborted ? `no answer within ${timeoutMs / 1000} s` : networkCause(error))
  } finally {
    clearTimeout(timer)
    signal?.removeEventListener('abort', abort)
  }
}
