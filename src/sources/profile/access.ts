import { authorizeRemedy, storedTokens } from '../../connections/tokens.ts'
import type { OAuthClient } from '../../upstream/authorization-code.ts'
import { type Credentials, fixedHeader, type Transport } from '../../upstream/client.ts'
import { UpstreamError } from '../../upstream/errors.ts'
import { ownAccountCredentials } from '../client-grant.ts'
import { howToReplace, type Surroundings } from '../kind.ts'
import type { Profile } from './schema.ts'
import { addressOf } from './settings.ts'

type Values = Record<string, string>

export function oauthClient({ oauth }: Profile, values: Values, transport: Transport): OAuthClient | undefined {
  if (!oauth || !values.CLIENT_ID) return undefined
  const { exchangeWith, refreshWith, pasteRedirectUri, pkce = false, encoding = 'form' } = oauth
  return {
    clientId: values.CLIENT_ID,
    clientSecret: values.CLIENT_SECRET,
    authorizeUrl: addressOf(oauth.authorizeUrl, values, values.AUTHORIZE_URL),
    token: { ...transport, url: addressOf(oauth.tokenUrl, values, values.TOKEN_URL), encoding },
    scopes: values.SCOPES?.split(',') ?? oauth.scopes ?? [],
    scopeSeparator: oauth.scopeSeparator,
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
): { credentials: Credentials; credentialsRemedy: string } {
  if (oauth && values.GRANT === 'client_credentials') {
    const remedy = `Check the application at the provider, and ${howToReplace(id, true, '')}.`
    return { credentials: ownAccountCredentials(sql, id, oauth, remedy), credentialsRemedy: remedy }
  }
  if (oauth) return { credentials: storedTokens(sql, vault, id, oauth), credentialsRemedy: authorizeRemedy(id) }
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
