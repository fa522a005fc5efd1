import { fresh, Refusal, Violation } from './kit.ts'

const DEFAULTS = {
  confidential: true,
  body: 'form',
  separator: ' ',
  /** The scopes that exist, or null where the provider has none. */
  scopes: null,
  defaultScopes: [],
  needsResponseType: true,
  needsRedirectUri: true,
  /** The redirect_uri that has the code shown for pasting. */
  pasteUri: undefined,
  codeSeconds: 600,
  grantTypes: ['authorization_code', 'refresh_token'],
  mint: fresh,
  /** Throws where the provider has rules of its own for a token request. */
  check: (_form, _previous) => {},
  answer: (standard, _grant) => standard,
}

const invalid = (message, code = 'invalid_request') => new Violation(400, message, code)

/** Adds an OAuth 2 server to a kit. `given` holds the paths and whatever differs from DEFAULTS. */
export function addOAuth({ app, standIn }, given) {
  const dialect = { ...DEFAULTS, ...given }
  const [codes, access, refresh] = [new Map(), new Map(), new Map()]
  const spent = new Set()

  const defaults = {
    clientId: fresh('client-'),
    clientSecret: dialect.confidential ? fresh('secret+/&=') : undefined,
    authorizeUrl: standIn.url + dialect.authorizePath,
    tokenUrl: standIn.url + dialect.tokenPath,
    /** When set, the only redirect_uri that is accepted. */
    redirectUri: undefined,
    /** Scopes that the user takes away on the consent page. */
    withheldScopes: [],
    echoState: true,
    rotateRefreshTokens: true,
    grants: [],
    expireAccessTokens: () => access.clear(),
    revokeRefreshTokens: () => refresh.clear(),
    consent,
  }
  Object.assign(standIn, { ...defaults, ...standIn })

  function scopesIn(scope) {
    if (!dialect.scopes && scope !== undefined) throw invalid('this provider has no scopes', 'invalid_scope')
    const asked = scope?.split(dialect.separator) ?? dialect.defaultScopes
    const unknown = asked.find((name) => !dialect.scopes.includes(name))
    if (unknown !== undefined) throw invalid(`"${unknown}" is not a scope`, 'invalid_scope')
    if (dialect.scopes && asked.length === 0) throw invalid('scope is missing', 'invalid_scope')
    return { asked, scopes: asked.filter((name) => !standIn.withheldScopes.includes(name)) }
  }

  app.get(dialect.authorizePath, (c) => {
    const { client_id, response_type, redirect_uri, scope, state } = c.req.query()
    if (!client_id) throw invalid('client_id is missing')
    if (client_id !== standIn.clientId) throw new Refusal(400, 'unknown client', 'invalid_client')
    if (dialect.needsResponseType && response_type !== 'code') throw invalid('response_type must be code')
    const target = redirect_uri ?? (dialect.needsRedirectUri ? undefined : standIn.redirectUri)
    if (!target) throw invalid('redirect_uri is missing')
    const pasted = target === dialect.pasteUri
    const registered = /^https?:\/\//.test(target) && target === (standIn.redirectUri ?? target)
    if (!pasted && !registered) throw invalid('redirect_uri is not registered')
    const code = dialect.mint('code-')
    codes.set(code, { ...scopesIn(scope), target, expiresAt: Date.now() + dialect.codeSeconds * 1000 })
    if (pasted) return c.text(code)
    const back = new URL(target)
    back.searchParams.set('code', code)
    if (state !== undefined && standIn.echoState) back.searchParams.set('state', state)
    return c.redirect(back.href)
  })

  async function consent(authorizationUrl) {
    const { origin, pathname, search } = new URL(authorizationUrl)
    if (origin + pathname !== standIn.authorizeUrl) {
      standIn.violations.push(`GET ${origin}${pathname}: not the consent page`)
      throw new Error(`The consent page is ${standIn.authorizeUrl}, not ${origin}${pathname}`)
    }
    const response = await fetch(standIn.authorizeUrl + search, { redirect: 'manual' })
    const text = await response.text()
    if (response.status === 302) return { redirect: response.headers.get('Location') }
    if (codes.has(text)) return { code: text }
    throw new Error(`Consent was refused: ${text}`)
  }

  async function formOf(c) {
    const json = (standIn.tokenBody ?? dialect.body) === 'json'
    const type = json ? 'application/json' : 'application/x-www-form-urlencoded'
    if (!c.req.header('Content-Type')?.startsWith(type)) throw invalid(`the body must be ${type}`)
    if (c.req.header('Authorization') || new URL(c.req.url).search) throw invalid('everything belongs in the body')
    if (!json) return c.req.parseBody()
    return c.req.json().catch(() => Promise.reject(invalid('the body is not JSON')))
  }

  function checkClient({ grant_type, client_id, client_secret }) {
    if (!dialect.confidential && client_secret !== undefined) throw invalid('this provider has no client secret')
    if (!dialect.confidential && grant_type === 'refresh_token') {
      if (client_id !== undefined) throw invalid('a refresh takes no client_id')
      return
    }
    if (!client_id || (dialect.confidential && !client_secret)) throw invalid('client credentials are missing')
    if (client_id === standIn.clientId && client_secret === standIn.clientSecret) return
    throw new Refusal(401, 'wrong client credentials', 'invalid_client')
  }

  function redeem(issued, form, name) {
    if (!form[name]) throw invalid(`${name} is missing`)
    if (spent.has(form[name])) throw invalid(`this ${name} has been used before`, 'invalid_grant')
    const previous = issued.get(form[name])
    if (!previous || previous.expiresAt < Date.now()) throw new Refusal(400, `unknown ${name}`, 'invalid_grant')
    dialect.check(form, previous)
    return previous
  }

  const GRANTS = {
    client_credentials: (form) => scopesIn(form.scope),
    authorization_code(form) {
      const { asked, scopes, target } = redeem(codes, form, 'code')
      const sent = form.redirect_uri ?? (dialect.needsRedirectUri ? undefined : target)
      if (sent !== target) throw invalid('redirect_uri differs from the one consented to', 'invalid_grant')
      spent.add(form.code)
      return { asked, scopes, refreshToken: dialect.mint('refresh-') }
    },
    refresh_token(form) {
      const { asked, scopes, accessToken } = redeem(refresh, form, 'refresh_token')
      if (dialect.refreshEndsAccess) access.delete(accessToken)
      if (!standIn.rotateRefreshTokens) return { asked, scopes, refreshToken: form.refresh_token }
      spent.add(form.refresh_token)
      return { asked, scopes, refreshToken: dialect.mint('refresh-') }
    },
  }

  app.post(dialect.tokenPath, async (c) => {
    const form = await formOf(c)
    const type = form.grant_type
    if (!dialect.grantTypes.includes(type)) throw invalid(`grant_type ${type} is not offered`, 'unsupported_grant_type')
    checkClient(form)
    const grant = { ...GRANTS[type](form), type, accessToken: dialect.mint('access-') }
    access.set(grant.accessToken, { ...grant, expiresAt: Date.now() + (standIn.tokenSeconds ?? Infinity) * 1000 })
    refresh.set(grant.refreshToken, grant)
    standIn.grants.push(type)
    const standard = {
      access_token: grant.accessToken,
      refresh_token: grant.refreshToken,
      expires_in: standIn.tokenSeconds,
      token_type: 'bearer',
      scope: dialect.scopes ? grant.scopes.join(' ') : undefined,
    }
    return c.json(dialect.answer(standard, grant))
  })

  return {
    /** Throws unless the request has a live Bearer token that holds one of `anyOf`, if any are named. */
    requireBearer(c, ...anyOf) {
      const token = /^Bearer (\S+)$/.exec(c.req.header('Authorization') ?? '')?.[1]
      if (!token) throw new Violation(401, 'Authorization: Bearer is missing')
      if (dialect.personalBearer && token === standIn.personalToken) return
      const grant = access.get(token)
      if (!grant || grant.expiresAt < Date.now()) throw new Refusal(401, 'Unauthorized')
      if (anyOf.length === 0 || anyOf.some((name) => grant.scopes.includes(name))) return
      const Kind = anyOf.some((name) => grant.asked.includes(name)) ? Refusal : Violation
      throw new Kind(403, `the scope ${anyOf.join(' or ')} is needed`)
    },
    /** Ends an access token and its refresh token. False if it was not live. */
    revoke(token) {
      refresh.delete(access.get(token)?.refreshToken)
      return access.delete(token)
    },
  }
}
