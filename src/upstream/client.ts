import { setTimeout as sleep } from 'node:timers/promises'
import { clamp } from '../support/collections.ts'
import type { Answer, HttpAnswer } from './answer.ts'
import type { Budget, Caller } from './budget.ts'
import { AnswerTooLarge, isRefusal, type Refusal, UpstreamError } from './errors.ts'
import { describeRequest, exchange, type HttpRequest, quoteVendor } from './http.ts'

export interface Credentials {
  /** Readies a token. It runs before the budget is taken, since it may make a call of its own. */
  prepare(caller: Caller): Promise<Signer>
}

export interface Signer {
  headers(request: HttpRequest): Record<string, string>
  secrets: (string | undefined)[]
  token?: string
  /** After a 401: discards the token, and says whether another can be had. */
  discard?(): boolean
}

export interface ClientOptions {
  budget: Budget
  credentials: Credentials
  timeoutMs: number
  /** The vendor's way of saying no, where it goes beyond the HTTP status. */
  refusalIn(answer: HttpAnswer): { kind?: Refusal; words?: unknown } | undefined
  /** What to do when the credentials are refused. */
  credentialsRemedy: string
}

export type Client = (request: HttpRequest, caller: Caller) => Promise<Answer>

const MAX_THROTTLES = 8

function refusalOf({ status, body }: HttpAnswer): Refusal | undefined {
  if (status >= 200 && status < 300) return body === undefined ? 'transient' : undefined
  if (status === 401) return 'unauthorized'
  if (status >= 500 || status === 408 || status === 409) return 'transient'
  if (status === 404 || status === 405) return 'no_endpoint'
  if (status < 400) return 'unexpected'
  // A page from a proxy or firewall is not the API's verdict on a scope or a parameter.
  if (body == null) return 'transient'
  return status === 403 ? 'forbidden' : 'invalid'
}

function throttleDelay({ headers, time }: Answer, throttles: number): number {
  const vendorNow = time.vendorMs ?? Date.now()
  const retryAfter = headers.get('retry-after') ?? ''
  const reset = Number(headers.get('ratelimit-reset') ?? headers.get('x-ratelimit-reset') ?? Number.NaN)
  const stated = [
    /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - vendorNow,
    // Epoch seconds at Stora; a small number can only be a count of seconds.
    reset > 1e9 ? reset * 1000 - vendorNow : reset * 1000,
  ].filter(Number.isFinite)
  return clamp(stated.length > 0 ? Math.max(...stated) + 100 : 1000 * 2 ** throttles, 1000, 3_600_000)
}

export function createClient(options: ClientOptions): Client {
  const { budget, credentials, timeoutMs } = options

  function check(request: HttpRequest, answer: Answer, signer: Signer): Answer {
    const stated = options.refusalIn(answer)
    const kind = stated?.kind ?? refusalOf(answer)
    if (!kind) return answer
    const words =
      answer.body === undefined ? ' with a body that is not JSON' : quoteVendor(stated?.words, signer.secrets)
    const remedy = kind === 'unauthorized' ? ` ${options.credentialsRemedy}` : ''
    const message = `${describeRequest(request)} answered ${answer.status}${words}.${remedy}`
    throw new UpstreamError(kind, message, answer)
  }

  return async (request, caller) => {
    let failures = 0
    let throttles = 0
    let renewed = false
    for (;;) {
      let signer: Signer | undefined
      try {
        signer = await credentials.prepare(caller)
        const beganMs = await budget.take(caller)
        caller.calls += 1
        const headers = { ...request.headers, ...signer.headers(request) }
        const received = await exchange({ ...request, headers }, timeoutMs, caller.signal)
        const answer = {
          ...received,
          time: { beganMs, vendorMs: Date.parse(received.headers.get('date') ?? '') || null },
        }
        if (answer.status !== 429) return check(request, answer, signer)
        await budget.block(throttleDelay(answer, throttles))
        if (++throttles >= MAX_THROTTLES) {
          failures = caller.attempts
          throw new UpstreamError('transient', `${describeRequest(request)} keeps answering 429. Lower the rate limit.`)
        }
      } catch (error) {
        if (error instanceof AnswerTooLarge) throw error
        if (isRefusal(error, 'unauthorized') && !renewed && signer?.discard?.()) renewed = true
        else if (isRefusal(error, 'transient') && ++failures < caller.attempts) {
          await sleep(200 * 2 ** (failures - 1) * (1 + Math.random() / 2), undefined, { signal: caller.signal })
        } else throw error
      }
    }
  }
}

export function fixedHeader(name: string, value: string, secret: string): Credentials {
  const signer: Signer = { headers: () => ({ [name]: value }), secrets: [value, secret], token: secret }
  return { prepare: async () => signer }
}
