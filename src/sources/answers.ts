import { asId, isObject, storableText, valueAt } from '../support/json.ts'
import type { Caller } from '../upstream/budget.ts'
import type { Client } from '../upstream/client.ts'
import { isRefusal, UpstreamError } from '../upstream/errors.ts'
import { describeRequest, type HttpRequest } from '../upstream/http.ts'
import type { Envelope, RecordAnswer } from './source.ts'

export function wholeNumber(value: unknown): number | undefined {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) < 2 ** 31
    ? (value as number)
    : undefined
}

export function urlWith(address: string, query: Record<string, string | number | undefined>): URL {
  const url = new URL(address)
  for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, String(value))
  return url
}

export function envelopeOf(givenId: unknown, type: unknown): Envelope | undefined {
  const id = asId(givenId)
  return id && typeof type === 'string' && type !== '' ? { id, type: storableText(type.slice(0, 255)) } : undefined
}

/** Reads one record that the API wraps in its singular name. */
export async function readRecord(
  client: Client,
  request: HttpRequest,
  wrapper: string,
  caller: Caller,
): Promise<RecordAnswer> {
  try {
    const { body, time } = await client(request, caller)
    const record = valueAt(body, [wrapper])
    if (isObject(record)) return { record, time }
    throw new UpstreamError('unexpected', `${describeRequest(request)} answered without "${wrapper}".`)
  } catch (error) {
    if (isRefusal(error, 'not_found') && error.answer) return { record: null, time: error.answer.time }
    throw error
  }
}
