import { isObject, valueAt } from '../../support/json.ts'

const named = (resource: string, actions: string): string[] =>
  actions.split(' ').map((action) => `${resource}.${action}`)

export const KNOWN_EVENT_TYPES: string[] = [
  // In Stora's documents. The first is in its example of creating an endpoint.
  ...named('credit_note', 'created'),
  ...named('contact', 'created updated'),
  ...named('coupon', 'created updated'),
  ...named('deal', 'updated'),
  ...named('identity_verification', 'processing succeeded'),
  ...named('invoice', 'created paid'),
  ...named('order', 'created finalized completed'),
  ...named('protection_level', 'created updated'),
  ...named('subscription', 'created'),
  ...named('tenancy', 'created'),
  ...named('unit', 'updated reserved'),
  ...named('unit_type', 'created updated'),
  // Known only from other people's clients.
  ...named('unit', 'created available unavailable occupied deallocated overlocked repossessed'),
  ...named('subscription', 'started cancelled ended'),
  ...named('invoice', 'marked_uncollectible'),
]

/** Every string that a schema allows, through references, arrays and alternatives. */
function allowedBy(schema: unknown, document: unknown, depth = 0): unknown[] {
  if (!isObject(schema) || depth > 8) return []
  const path = typeof schema.$ref === 'string' ? schema.$ref.split('/').slice(1) : undefined
  const inner = [path && valueAt(document, path), schema.items, schema.oneOf, schema.anyOf, schema.allOf].flat()
  return [schema.enum, schema.const, ...inner.flatMap((part) => allowedBy(part, document, depth + 1))].flat()
}

function schemasOfEventTypes(value: unknown): unknown[] {
  if (typeof value !== 'object' || value === null) return []
  return Object.entries(value).flatMap(([key, item]) => (key === 'event_types' ? [item] : schemasOfEventTypes(item)))
}

/** The event names in Stora's OpenAPI document. We have not seen its layout, so they are looked for throughout. */
export function eventTypesIn(document: unknown): string[] | undefined {
  const isName = (name: unknown): name is string => typeof name === 'string' && /^\w+(\.\w+)+$/.test(name)
  const allowed = schemasOfEventTypes(document)
    .flatMap((schema) => allowedBy(schema, document))
    .filter(isName)
  const names = allowed.length > 0 ? allowed : Object.keys(valueAt(document, ['webhooks']) ?? {}).filter(isName)
  return names.length > 0 ? [...new Set(names)] : undefined
}
