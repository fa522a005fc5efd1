import { createHmac } from 'node:crypto'
import { isObject, valueAt } from '../../support/json.ts'
import { envelopeOf } from '../answers.ts'
import { instantMs } from '../fields.ts'
import { matchesHex } from '../signatures.ts'
import type { Webhooks } from '../source.ts'
import { storaResources } from './resources/index.ts'

function valuesOf(header: string, key: string): string[] {
  return header
    .split(',')
    .map((part) => part.trim())
    .filter((part) => part.startsWith(`${key}=`))
    .map((part) => part.slice(key.length + 1))
}

export function storaWebhooks(toleranceSeconds: number, resources = storaResources): Webhooks {
  const bySingular = new Map(resources.filter((r) => !r.parent).map((resource) => [resource.singular, resource]))
  return {
    distrust({ headers, body }, secrets) {
      const signature = String(headers['x-stora-signature'] ?? '')
      const [time = '', ...furtherTimes] = valuesOf(signature, 't')
      if (!/^\d{1,15}$/.test(time) || furtherTimes.length > 0) {
        return 'The X-Stora-Signature header is missing or is not of the form t=TIME,v1=HEX.'
      }
      const given = valuesOf(signature, 'v1')
      const signed = secrets.some((secret) => {
        const expected = createHmac('sha256', secret).update(`${time}.`).update(body).digest()
        return given.some((candidate) => matchesHex(candidate, expected))
      })
      if (!signed) return "The signature does not match. Check that the webhook secret is this endpoint's."
      // The unit of `t` is known only second-hand, so milliseconds are understood too.
      const seconds = time.length > 11 ? Number(time) / 1000 : Number(time)
      if (Math.abs(Date.now() / 1000 - seconds) <= toleranceSeconds) return undefined
      return `The signature's time is more than ${toleranceSeconds} s off. Check the clock, or raise WEBHOOK_TOLERANCE_SECONDS.`
    },

    envelope: (body) => envelopeOf(valueAt(body, ['event', 'id']), valueAt(body, ['event', 'type'])),

    interpret(body) {
      const data = valueAt(body, ['event', 'data'])
      // Its payload is the record as it was, which a read that trails the deletion would confirm.
      const isDeletion = String(valueAt(body, ['event', 'type'])).endsWith('.deleted')
      const mentions = Object.entries(isObject(data) ? data : {}).flatMap(([key, record]) => {
        const resource = bySingular.get(key)
        return resource ? [{ resource, scope: '', record: isDeletion ? { id: valueAt(record, ['id']) } : record }] : []
      })
      return { vendorMs: instantMs(valueAt(body, ['event', 'created_at'])), mentions }
    },
  }
}
