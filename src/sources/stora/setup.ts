import { valueAt } from '../../support/json.ts'
import { createClient, fixedHeader } from '../../upstream/client.ts'
import { UpstreamError } from '../../upstream/errors.ts'
import { msPerCall } from '../../upstream/rate-limit.ts'
import { limitsIn, type Permissions, type Setup } from '../kind.ts'
import { splitBySkip } from '../skip.ts'
import { addScope, ENDPOINT_SCOPES, readScope } from './access.ts'
import { storaApi, storaRefusal } from './api.ts'
import { storaEndpoints } from './endpoints.ts'
import { storaResources } from './resources/index.ts'

export const storaSetup: Setup = {
  title: 'Stora',
  questions: { ACCESS_TOKEN: "Paste an access token from Stora's back office" },
  alternative: { title: 'an OAuth application', settings: ['CLIENT_ID', 'CLIENT_SECRET'] },

  open(values, transport) {
    const { ACCESS_TOKEN: token = '', API_URL: origin = '', SKIP: skip } = values
    const client = createClient({
      ...transport,
      credentials: fixedHeader('authorization', `Bearer ${token}`, token),
      refusalIn: storaRefusal,
      credentialsRemedy: "Check that the token was copied whole, or make a new one in Stora's back office.",
    })
    const stated: Permissions['stated'] = async (caller) => {
      try {
        const scopes = valueAt((await client({ url: new URL(`${origin}/oauth2/token/info`) }, caller)).body, ['scope'])
        return Array.isArray(scopes) && scopes.length > 0 ? scopes.map(String) : undefined
      } catch (error) {
        // Stora does not document whether this answers for a token from its back office.
        if (error instanceof UpstreamError) return undefined
        throw error
      }
    }
    return {
      resources: splitBySkip(storaResources, skip).resources,
      api: storaApi({ client, origin, msPerCall: msPerCall(limitsIn(values)), accessRemedy: addScope }),
      endpoints: storaEndpoints(client, origin, 'set STORA_WEBHOOK_SECRET'),
      permissions: { toRead: readScope, forEndpoints: ENDPOINT_SCOPES, stated },
    }
  },
}
