import { asId, valueAt } from '../../support/json.ts'
import { envelopeOf } from '../answers.ts'
import { withoutKeys } from '../redact.ts'
import type { Resource } from '../resource.ts'
import { sameSecret } from '../signatures.ts'
import type { Webhooks } from '../source.ts'
import { spellingAmong } from './facilities.ts'

/** Known only from another client. */
export const KNOWN_EVENT_TYPES: string[] = Object.entries({
  tenant: 'created updated',
  ledger: 'moved-in moved-out',
  lead: 'created cancelled moved-in',
  unit: 'created deleted overlock-applied overlock-removed',
  contact: 'created updated deleted',
  'gate-access': 'code-changed code-enabled code-locked-out code-terminated',
  insurance: 'expired expiring',
}).flatMap(([subject, actions]) => actions.split(' ').map((action) => `com.storedge.${subject}.${action}.v1`))

const ENVELOPE_KEYS = ['id', 'type', 'time', 'sent_at', 'attempt_number', 'body']

/** The fields of a gate-code event are not documented, so only what is known to be harmless is kept. */
function idsOnly(event: unknown): Buffer {
  const drops = ([top = '', inner]: string[]): boolean =>
    inner === undefined ? !ENVELOPE_KEYS.includes(top) : !/(^|_)id$/.test(inner)
  return Buffer.from(JSON.stringify(withoutKeys(event, drops)))
}

export function storedgeWebhooks(resources: Resource[], facilityIds: string[], keepSensitive: boolean): Webhooks {
  return {
    // storEDGE sends whatever fixed header the operator types in, so its name is theirs to choose.
    distrust({ headers }, secrets) {
      const values = Object.values(headers).flatMap((value) => String(value).replace(/^bearer\s+/i, ''))
      if (values.some((value) => secrets.some((secret) => sameSecret(value, secret)))) return undefined
      return 'No header holds the webhook secret. In storEDGE, add one such as X-Webhook-Secret with that value.'
    },

    envelope(event) {
      const envelope = envelopeOf(valueAt(event, ['id']), valueAt(event, ['type']))
      return envelope && (keepSensitive ? envelope : { ...envelope, body: idsOnly(event) })
    },

    /** Nothing that an unsigned event says is believed, except that its records are worth reading. */
    interpret(event) {
      const idAt = (key: string): string | undefined => asId(valueAt(event, ['body', key]))
      const scope = spellingAmong(facilityIds, idAt('facility_id') ?? '')
      const subject = String(valueAt(event, ['type'])).split('.')[2]
      const mentions = resources.flatMap((resource) => {
        const id = idAt(`${resource.singular}_id`) ?? (subject === resource.singular ? idAt('id') : undefined)
        return scope && id && !resource.listOnly ? [{ resource, scope, record: { id } }] : []
      })
      return { vendorMs: null, mentions }
    },
  }
}
