import { createHash, createHmac } from 'node:crypto'
import { asId, valueAt, valueAtDotted } from '../../support/json.ts'
import { envelopeOf } from '../answers.ts'
import { instantMs } from '../fields.ts'
import type { Resource } from '../resource.ts'
import { matchesHex } from '../signatures.ts'
import type { Webhooks } from '../source.ts'
import { dropFields } from './records.ts'
import type { Profile } from './schema.ts'

type Places = NonNullable<NonNullable<Profile['webhook']>['records']>

/** The entries with the longest prefix that the type has. */
function placesFor(type: string, places: Places = []): Places {
  const matching = places.filter(({ typePrefix }) => type.startsWith(typePrefix))
  const longest = Math.max(...matching.map(({ typePrefix }) => typePrefix.length))
  return matching.filter(({ typePrefix }) => typePrefix.length === longest)
}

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
      const mentions = placesFor(type, records).flatMap(({ at, orAt = at, list }) =>
        resources
          .filter(({ name }) => name === list)
          .map((resource) => {
            const first = valueAtDotted(event, at)
            const holdsRecord = asId(valueAt(first, [resource.idField])) !== undefined
            return { resource, scope: '', record: holdsRecord ? first : valueAtDotted(event, orAt) }
          }),
      )
      return { vendorMs: timeAt ? instantMs(valueAtDotted(event, timeAt)) : null, mentions, reconcile: !records }
    },
  }
}
