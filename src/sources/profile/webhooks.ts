import { createHash, createHmac } from 'node:crypto'
import { valueAtDotted } from '../../support/json.ts'
import { envelopeOf } from '../answers.ts'
import { instantMs } from '../fields.ts'
import type { Resource } from '../resource.ts'
import { matchesHex } from '../signatures.ts'
import type { Webhooks } from '../source.ts'
import { dropFields } from './records.ts'
import type { Profile } from './schema.ts'

export function profileWebhooks(profile: Profile, resources: Resource[]): Webhooks | undefined {
  if (!profile.webhook) return undefined
  const { header, algorithm, idAt, typeAt, typeHeader = '', timeAt, records } = profile.webhook
  return {
    distrust({ headers, body }, secrets) {
      const given = String(headers[header.toLowerCase()] ?? '').replace(new RegExp(`^${algorithm}=`, 'i'), '')
      if (secrets.some((secret) => matchesHex(given, createHmac(algorithm, secret).update(body).digest())))
        return undefined
      return `The ${header} header is missing or does not match. Check that the webhook secret is this endpoint's.`
    },

    envelope(event, { headers, body }) {
      const type = typeAt ? valueAtDotted(event, typeAt) : (headers[typeHeader.toLowerCase()] ?? 'event')
      const id = idAt
        ? valueAtDotted(event, idAt)
        : createHash('sha256').update(`${type}\n`).update(body).digest('hex').slice(0, 32)
      const envelope = envelopeOf(id, type)
      return (
        envelope &&
        (profile.drop ? { ...envelope, body: Buffer.from(JSON.stringify(dropFields(profile, event))) } : envelope)
      )
    },

    interpret(event) {
      const type = String(typeAt && valueAtDotted(event, typeAt))
      const mentions = (records ?? [])
        .filter(({ typePrefix }) => type.startsWith(typePrefix))
        .flatMap(({ at, list }) =>
          resources
            .filter(({ name }) => name === list)
            .map((resource) => ({ resource, scope: '', record: valueAtDotted(event, at) })),
        )
      return { vendorMs: timeAt ? instantMs(valueAtDotted(event, timeAt)) : null, mentions, reconcile: !records }
    },
  }
}
