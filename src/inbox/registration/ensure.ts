import { changeWebhookSecrets } from '../../connections/webhook-secrets.ts'
import { awaitLease, holding } from '../../db/lease.ts'
import type { Endpoint } from '../../sources/source.ts'
import { isRefusal, UpstreamError } from '../../upstream/errors.ts'
import { createEndpoint, sendAttempt, subscribe } from './create.ts'
import { isOurs, loadRegistration, type Registrar, type Registration, save } from './state.ts'

export interface EnsureOptions {
  /** A person asked, so an earlier `webhooks remove` no longer holds. */
  byHand?: boolean
  /** Replace the endpoint, to get a new secret. */
  rotate?: boolean
  /** Read the vendor's event names even if that was done today. */
  rereadEventTypes?: boolean
}

export interface Ensured extends Registration {
  /** What had to be done. If anything, events may have been missed. */
  actions: string[]
}

type Setup = Omit<Registrar, 'row'>

const EVENT_TYPES_FRESH_MS = 24 * 3_600_000

function leased<T>(setup: Setup, work: (registrar: Registrar) => Promise<T>): Promise<T> {
  const { sql, connectionId, caller, url } = setup
  return awaitLease(sql, `register ${connectionId}`, caller.signal).then((lease) =>
    holding(lease, async () =>
      work({
        ...setup,
        caller: { ...caller, signal: lease.signal },
        row: await loadRegistration(sql, connectionId, url),
      }),
    ),
  )
}

async function wantedEventTypes(
  { row, endpoints, caller }: Registrar,
  reread = false,
): Promise<{ names: string[]; readAt: Date | null }> {
  const readAt = row.event_types_read_at
  if (row.event_types && !reread && Date.now() - Number(readAt) < EVENT_TYPES_FRESH_MS)
    return { names: row.event_types, readAt }
  const published = await endpoints.publishedEventTypes(caller)
  return {
    names: published ?? [...new Set([...endpoints.knownEventTypes, ...(row.event_types ?? [])])],
    readAt: new Date(),
  }
}

/** Whether deleting, disabling and re-enabling work is not documented, so a refusal is an answer and no failure. */
async function unlessUnsupported<T>(work: Promise<T>): Promise<T | 'unsupported'> {
  return work.catch((error: unknown) => {
    if (isRefusal(error, 'invalid', 'no_endpoint')) return 'unsupported' as const
    throw error
  })
}

/** Returns the endpoints that could not be deleted. */
async function discard(registrar: Registrar, unwanted: Endpoint[], keptId?: string): Promise<Endpoint[]> {
  const { sql, vault, connectionId, endpoints, caller } = registrar
  const left: Endpoint[] = []
  for (const endpoint of unwanted) {
    const removal = endpoints.remove(endpoint.id, caller).catch((error: unknown) => {
      if (!isRefusal(error, 'not_found')) throw error
    })
    if ((await unlessUnsupported(removal)) !== 'unsupported' || !endpoint.enabled) continue
    const disabled = await unlessUnsupported(endpoints.update(endpoint.id, { enabled: false }, caller))
    if (disabled === 'unsupported' || disabled.enabled) left.push(endpoint)
  }
  const sending = [keptId, ...left.map(({ id }) => id)]
  await changeWebhookSecrets(sql, vault, connectionId, (secrets) =>
    secrets.map((each) => (sending.includes(each.endpointId) ? each : { retiredMs: Date.now(), ...each })),
  )
  return left
}

function leftoverNote(left: Endpoint[]): string | null {
  return left.length > 0
    ? `The API would not delete ${left.map(({ id }) => id).join(', ')}. Delete that in the vendor's back office.`
    : null
}

async function replace(registrar: Registrar, names: string[]): Promise<Endpoint> {
  try {
    return await createEndpoint(registrar, names)
  } catch (error) {
    if (!isRefusal(error, 'invalid')) throw error
    // With only the surest name, a refusal is about something else. The other names are added afterwards.
    const surest = registrar.endpoints.knownEventTypes.find((name) => names.includes(name)) ?? names[0] ?? ''
    return createEndpoint(registrar, [surest])
  }
}

async function bringInOrder(
  registrar: Registrar,
  options: EnsureOptions,
  actions: string[],
): Promise<Partial<Registration>> {
  const { row, url, endpoints, caller } = registrar
  if (row.attempt) {
    await sendAttempt(registrar, row.attempt).then(
      () => actions.push('created'),
      (error: unknown) => (row.attempt ? Promise.reject(error) : undefined),
    )
  }
  let listed = await endpoints.list(caller)
  const { names, readAt } = await wantedEventTypes(registrar, options.rereadEventTypes)
  let current = options.rotate ? undefined : listed.find((endpoint) => endpoint.id === row.endpoint_id)
  if (current && !current.enabled) {
    const enabled = await unlessUnsupported(endpoints.update(current.id, { enabled: true }, caller))
    current = enabled !== 'unsupported' && enabled.enabled ? enabled : undefined
    if (current) actions.push('enabled again')
  }
  if (!current) {
    actions.push(row.endpoint_id ? 'replaced' : 'created')
    current = await replace(registrar, names)
    // A create that answered with an error may still have made an endpoint.
    listed = await endpoints.list(caller)
  }
  const { id, eventTypes } = current
  if (current.url !== url) {
    await endpoints.update(id, { url }, caller)
    actions.push('moved')
  }
  // The old endpoint goes only once the new one has every name, so that no event falls between them.
  const stillValid = eventTypes.filter((name) => names.includes(name))
  const accepted = await subscribe(
    registrar,
    id,
    stillValid,
    names.filter((name) => !eventTypes.includes(name)),
  )
  if (accepted.length > stillValid.length && actions.length === 0) actions.push('subscribed to more events')
  const left = await discard(
    registrar,
    listed.filter((other) => other.id !== id && isOurs(other, row, url)),
    id,
  )
  return { state: 'registered', url, event_types: accepted, event_types_read_at: readAt, detail: leftoverNote(left) }
}

/** Makes the vendor have exactly one endpoint of ours, enabled, at our URL, with a secret that we hold. */
export function ensureEndpoint(setup: Setup, options: EnsureOptions): Promise<Ensured> {
  setup.vault.requireKey()
  return leased(setup, async (registrar) => {
    const { sql, row, url, endpoints } = registrar
    const actions: string[] = []
    if (row.state === 'removed' && !options.byHand) return { ...row, actions }
    try {
      await save(sql, registrar, { ...(await bringInOrder(registrar, options, actions)), checked_at: new Date() })
    } catch (error) {
      if (!(error instanceof UpstreamError)) throw error
      const manual = error.kind === 'forbidden'
      const detail = manual ? endpoints.instructions(url) : error.message
      await save(sql, registrar, { state: manual ? 'manual' : 'failing', detail, checked_at: new Date() })
      if (!manual) throw error
      return { ...row, actions: [] }
    }
    return { ...row, actions }
  })
}

/** Deletes our endpoint, and stops registering by itself until asked again. Returns how many were deleted. */
export function removeEndpoint(setup: Setup): Promise<{ removed: number; leftover: string | null }> {
  return leased(setup, async (registrar) => {
    const { sql, row, url, endpoints, caller } = registrar
    const ours = (await endpoints.list(caller)).filter((endpoint) => isOurs(endpoint, row, url))
    const left = await discard(registrar, ours)
    const detail = leftoverNote(left) ?? 'Run `unitmirror webhooks register` to receive events again.'
    await save(sql, registrar, { state: 'removed', endpoint_id: null, url: null, attempt: null, detail })
    return { removed: ours.length - left.length, leftover: leftoverNote(left) }
  })
}
