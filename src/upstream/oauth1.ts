import { createHmac, randomBytes } from 'node:crypto'
import OAuth from 'oauth-1.0a'
import type { Credentials, Signer } from './client.ts'

/** One-legged OAuth 1.0: each request is signed with the consumer's secret, and there is no token. */
export function oneLeggedOAuth(key: string, secret: string): Credentials {
  const oauth = new OAuth({
    consumer: { key, secret },
    signature_method: 'HMAC-SHA1',
    hash_function: (base, signingKey) => createHmac('sha1', signingKey).update(base).digest('base64'),
  })
  oauth.getNonce = () => randomBytes(16).toString('hex')
  const signer: Signer = {
    secrets: [secret],
    headers({ url, method = 'GET' }) {
      // The query is handed over decoded: given a URL, the library would encode a name with brackets twice.
      const data = Object.fromEntries(url.searchParams)
      return {
        authorization: oauth.toHeader(oauth.authorize({ method, url: url.origin + url.pathname, data })).Authorization,
      }
    },
  }
  return { prepare: async () => signer }
}
