import { setTimeout as sleep } from 'node:timers/promises'
import type { Answer, HttpAnswer } from './answer.ts'
import type { Budget, Caller } from './budget.ts'
import { AnswerTooLarge, type Refusal, UpstreamError } from './errors.ts'
import { describeRequest, exchange, type HttpRequest } from './http.ts'
import { describeRefusal, refusalOf, type Stated, throttleDelay } from './refusals.ts'

export interface Credentials {
  /** Readies a token. It runs before the budget is taken, since it may make calls of its own. */
  prepare(caller: Caller): Promise<Signer>
}

export interface Signer {
  headers(request: HttpRequest): Record<string, string>
  secrets: (string | undefined)[]
  token?: string
  /** Says whether there is now another token, which may fare better than this one did. */
  renewAfter?(refusal: Refusal, caller: Caller): Promise<boolean>
}

/** What all calls for one connection share. */
export interface Transport {
  budget: Budget
  timeoutMs: number
}

export interface ClientOptions extends Transport {
  credentials: Credentials
  /** The vendor's way of saying no, where it goes beyond the HTTP status. */
  refusalIn(answer: HttpAnswer): Stated | undefined
  /** What to do when the credentials are refused. */
  credentialsRemedy?: string
}

interface VendorRequest extends HttpRequest {
  /** Once sent it is never abandoned, since its answer cannot be had again. */
  mustFinish?: boolean
  /** A success need not be JSON. */
  ignoresBody?: boolean
}

export type Client = (request: VendorRequest, caller: Caller) => Promise<Answer>

const MAX_THROTTLES = 8

/** Every call to a vendor is made here. It waits out a 429, repeats a passing failure, and throws a lasting refusal. */
export function createClient(options: ClientOptions): Client {
  const { budget, credentials, timeoutMs } = options

  async function send(request: VendorRequest, signer: Signer, caller: Caller): Promise<Answer> {
    const beganMs = await budget.take(caller)
    caller.calls += 1
    const headers = { ...request.headers, ...signer.headers(request) }
    const answer = await exchange({ ...request, headers }, timeoutMs, request.mustFinish ? undefined : caller.signal)
    const time = { beganMs, vendorMs: Date.parse(answer.headers.get('date') ?? '') || null }
    return { ...answer, time, body: request.ignoresBody ? (answer.body ?? null) : answer.body }
  }

  function check(request: HttpRequest, answer: Answer, signer: Signer): Answer {
    const stated = options.refusalIn(answer) ?? {}
    const kind = refusalOf(answer, stated)
    if (!kind) return answer
    const cause = `${describeRequest(request)} answered ${describeRefusal(answer, stated, signer.secrets)}.`
    const remedy = kind === 'unauthorized' && options.credentialsRemedy
    throw new UpstreamError(kind, remedy ? `${cause} ${remedy}` : cause, answer)
  }

  return async (request, caller) => {
    let failures = 0
    let throttles = 0
    const renewedAfter = new Set<Refusal>()
    while (throttles < MAX_THROTTLES) {
      const signer = await credentials.prepare(caller)
      try {
        const answer = await send(request, signer, caller)
        if (answer.status !== 429) return check(request, answer, signer)
        await budget.block(throttleDelay(answer, throttles++))
      } catch (error) {
        if (!(error instanceof UpstreamError) || error instanceof AnswerTooLarge) throw error
        if (error.kind === 'transient') {
          if (++failures >= caller.attempts) throw error
          await sleep(200 * 2 ** (failures - 1) * (1 + Math.random() / 2), undefined, { signal: caller.signal })
        } else if (!renewedAfter.has(error.kind) && (await signer.renewAfter?.(error.kind, caller))) {
          renewedAfter.add(error.kind)
        } else throw error
      }
    }
    throw new UpstreamError('transient', `${describeRequest(request)} keeps answering 429. Lower the rate limit.`)
  }
}

export function fixedHeader(name: string, value: string, secret: string): Credentials {
  const signer: Signer = { headers: () => ({ [name]: value }), secrets: [value, secret], token: secret }
  return { prepare: async () => signer }
}

/** For a request that carries its own secrets. They are named only to keep them out of messages. */
export function selfSigned(secrets: (string | undefined)[]): Credentials {
  return { prepare: async () => ({ headers: () => ({}), secrets }) }
}
