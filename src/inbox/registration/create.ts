import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { changeWebhookSecrets } from '../../connections/webhook-secrets.ts'
import type { Endpoint } from '../../sources/source.ts'
import { isRefusal, UpstreamError } from '../../upstream/errors.ts'
import { type Registrar, type Registration, save } from './state.ts'

const TRIES = 4

/** The vendor itself answered, and would give the same answer to this key for a day. */
function isDefinite(error: unknown): boolean {
  return error instanceof UpstreamError && error.answer?.body !== undefined && error.answer.status !== 401
}

/** Sends a create, or sends it again. The secret is shown once, so the key is stored first and kept until it is. */
export async function sendAttempt(
  registrar: Registrar,
  attempt: NonNullable<Registration['attempt']>,
): Promise<Endpoint> {
  const { sql, vault, connectionId, endpoints, caller } = registrar
  await save(sql, registrar, { attempt })
  let endpoint: Endpoint
  try {
    endpoint = await endpoints.create(attempt, attempt.key, { ...caller, attempts: 1 })
  } catch (error) {
    if (isDefinite(error)) await save(sql, registrar, { attempt: null })
    throw error
  }
  const { id: endpointId, secret, url } = endpoint
  if (!secret) {
    await save(sql, registrar, { attempt: null })
    throw new UpstreamError(
      'unexpected',
      'The new endpoint came without its secret. Run `unitmirror webhooks register` again.',
    )
  }
  await sql.begin(async (tx) => {
    await changeWebhookSecrets(tx, vault, connectionId, (secrets) => [...secrets, { endpointId, secret }])
    await save(tx, registrar, { attempt: null, endpoint_id: endpointId, url })
  })
  return endpoint
}

export async function createEndpoint(registrar: Registrar, eventTypes: string[]): Promise<Endpoint> {
  const { row, url, caller } = registrar
  for (let tries = 1; ; tries += 1) {
    try {
      return await sendAttempt(registrar, row.attempt ?? { key: randomUUID(), url, tag: row.tag, eventTypes })
    } catch (error) {
      if (!isRefusal(error, 'transient') || tries === TRIES) throw error
      await sleep(250 * tries, undefined, { signal: caller.signal })
    }
  }
}

/**
 * Subscribes an endpoint to as many of the names as the vendor accepts, and returns those. A refusal need not say which
 * name is at fault, so halves are tried.
 */
export async function subscribe(
  registrar: Registrar,
  id: string,
  accepted: string[],
  untried: string[],
): Promise<string[]> {
  if (untried.length === 0) return accepted
  try {
    await registrar.endpoints.update(id, { eventTypes: [...accepted, ...untried] }, registrar.caller)
    return [...accepted, ...untried]
  } catch (error) {
    if (!isRefusal(error, 'invalid')) throw error
    if (untried.length === 1) return accepted
    const middle = Math.ceil(untried.length / 2)
    return subscribe(
      registrar,
      id,
      await subscribe(registrar, id, accepted, untried.slice(0, middle)),
      untried.slice(middle),
    )
  }
}
