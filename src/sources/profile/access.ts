import { authorizeRemedy, storedTokens, TOKENS } from '../../connections/tokens.ts'
import { valueAt } from '../../support/json.ts'
import type { OAuthClient } from '../../upstream/authorization-code.ts'
import type { Budget } from '../../upstream/budget.ts'
import { type Credentials, fixedHeader } from '../../upstream/client.ts'
import { UpstreamError } from '../../upstream/errors.ts'
import { exchange } from '../../upstream/http.ts'
import type { Tokens } from '../../upstream/oauth2.ts'
import { howToReplace, type Surroundings } from '../kind.ts'
import type { Profile } from './schema.ts'
import { addressOf } from './settings.ts'

type Values = Record<string, string>

export function oauthClient({ oauth }: Profile, values: Values, timeoutMs: number): OAuthClient | undefined {
  if (!oauth || !values.CLIENT_ID) return undefined
  const { exchangeWith, refreshWith, pasteRedirectUri, pkce = false, encoding = 'form' } = oauth
  return {
    clientId: values.CLIENT_ID,
    clientSecret: values.CLIENT_SECRET,
    authorizeUrl: addressOf(oauth.authorizeUrl, values, values.AUTHORIZE_URL),
    token: { url: addressOf(oauth.tokenUrl, values, values.TOKEN_URL), encoding, timeoutMs },
    scope: (values.SCOPES?.split(',') ?? oauth.scopes)?.join(oauth.scopeSeparator ?? ' '),
    pkce,
    exchangeWith,
    refreshWith,
    pasteRedirectUri,
  }
}

function keyCredentials({ key }: Profile, { ACCESS_TOKEN: token = '', USERNAME: user }: Values): Credentials {
  if (key?.scheme === 'header') return fixedHeader(key.header, token, token)
  const basic = Buffer.from(user ? `${user}:${token}` : token).toString('base64')
  return fixedHeader('authorization', key?.scheme === 'basic' ? `Basic ${basic}` : `Bearer ${token}`, token)
}

export function accessFor(
  profile: Profile,
  { id, values }: { id: string; values: Values },
  { sql, vault }: Surroundings,
  oauth: OAuthClient | undefined,
  budget: Budget,
): { credentials: Credentials; credentialsRemedy: string } {
  if (oauth)
    return {
      credentials: storedTokens(sql, vault, id, oauth, budget),
      credentialsRemedy: authorizeRemedy(id),
    }
  return {
    credentials: keyCredentials(profile, values),
    credentialsRemedy: `Make a new token or key, and ${howToReplace(id, true, '')}.`,
  }
}

/** The token is sent to the host that it names, so that must be the vendor's or one that the user gave us. */
export function originInToken(token: string, domain: string, values: Values): string {
  const named = Buffer.from(token.split('.').at(-1) ?? '', 'base64').toString()
  if (!URL.canParse(named))
    throw new UpstreamError('unauthorized', 'The token does not name its server. Check that it was copied whole.')
  const { origin, protocol, hostname } = new URL(named)
  const own = [values.API_URL, values.TOKEN_URL].some((address) => address && new URL(address).origin === origin)
  if (own || (protocol === 'https:' && `.${hostname}`.endsWith(`.${domain}`))) return origin
  throw new UpstreamError(
    'unauthorized',
    `The token names the server ${origin}, which is not an https address in ${domain}. If it is your own instance, give it as --api-url.`,
  )
}

export async function revoke(
  revokeUrl: string,
  oauth: OAuthClient,
  id: string,
  { sql, vault }: Surroundings,
): Promise<void> {
  const tokens = await vault.get<Tokens>(sql, id, TOKENS)
  if (!tokens) return
  const url = new URL(
    new URL(oauth.token.url).origin + revokeUrl.replace('{token}', encodeURIComponent(tokens.accessToken)),
  )
  let answer = await exchange({ url }, oauth.token.timeoutMs)
  // No provider that we know of states the method.
  if (answer.status === 404 || answer.status === 405)
    answer = await exchange({ url, method: 'POST' }, oauth.token.timeoutMs)
  if (answer.status >= 300 || valueAt(answer.body, ['stat']) === 'fail') {
    throw new UpstreamError('invalid', `The provider would not revoke the token (status ${answer.status}).`)
  }
}
