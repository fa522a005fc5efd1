import { createBudget } from '../../upstream/budget.ts'
import { createClient } from '../../upstream/client.ts'
import { msPerCall } from '../../upstream/rate-limit.ts'
import { limitsIn, type SourceKind } from '../kind.ts'
import { accessFor, oauthClient } from './access.ts'
import { profileApi, profileRefusal } from './api.ts'
import { resourceOf } from './records.ts'
import { revoke } from './revoke.ts'
import type { Profile } from './schema.ts'
import { settingsOf } from './settings.ts'
import { profileWebhooks } from './webhooks.ts'

/** A source made from a profile's data alone. */
export function profileKind(profile: Profile): SourceKind {
  const resources = profile.lists.map(resourceOf)
  return {
    name: profile.name,
    settings: settingsOf(profile),
    resources,

    conflicts(given, label) {
      const unset = Object.entries(profile.variables ?? {}).filter(([name]) => !given.has(name.toUpperCase()))
      const mistakes = unset.map(([name, description]) => `Add --set ${name}=VALUE: ${description}.`)
      if (given.has('CLIENT_ID') && !profile.oauth)
        mistakes.push(`This profile has no OAuth; leave out ${label('CLIENT_ID')}.`)
      if (given.has('CLIENT_ID') && given.has('ACCESS_TOKEN'))
        mistakes.push(`Give either ${label('CLIENT_ID')} or a token, not both.`)
      return mistakes
    },

    secretsNeeded(values) {
      if (!values.CLIENT_ID) return ['ACCESS_TOKEN']
      const hasSecret = values.GRANT === 'client_credentials' || profile.oauth?.exchangeWith.includes('client_secret')
      return hasSecret ? ['CLIENT_SECRET'] : []
    },

    connect(config, surroundings) {
      const { id, values } = config
      const { sql, timeoutMs } = surroundings
      const limits = limitsIn(values)
      const transport = { budget: createBudget(sql, id, limits), timeoutMs }
      const oauth = oauthClient(profile, values, transport)
      const access = accessFor(profile, config, surroundings, oauth)
      const client = createClient({ ...access, ...transport, refusalIn: profileRefusal(profile) })
      const revokeUrl = profile.oauth?.revokeUrl
      return {
        id,
        resources,
        oauth: values.GRANT === 'client_credentials' ? undefined : oauth,
        api: profileApi({
          id,
          profile,
          values,
          sql,
          client,
          credentials: access.credentials,
          msPerCall: msPerCall(limits),
        }),
        webhooks: profileWebhooks(profile, resources),
        revoke: oauth && revokeUrl ? (caller) => revoke(revokeUrl, oauth, id, surroundings, caller) : undefined,
      }
    },
  }
}
