import { createHash } from 'node:crypto'
import { type Context, Hono } from 'hono'
import { vendorTime } from '../options.ts'
import { type Fields, fieldsOf } from '../values.ts'
import { ApiError } from './answers.ts'
import type { ApiState } from './state.ts'
import { authenticate, bearerOf, newSecret } from './tokens.ts'

interface Consent {
  scopes: string[]
  redirectUri: string
  challenge: string | undefined
}

const TOKEN_LIFETIME_SECONDS = 7200

function refuse(error: string, description: string): Response {
  return Response.json({ error, error_description: description }, { status: error === 'invalid_client' ? 401 : 400 })
}

export function oauthRoutes({ options, tokens }: ApiState): Hono {
  const consents = new Map<string, Consent>()

  function grantable(scope: unknown): string[] | undefined {
    const scopes = String(scope ?? '')
      .split(' ')
      .filter(Boolean)
    return scopes.length > 0 && scopes.every((each) => tokens.allowedScopes().includes(each)) ? scopes : undefined
  }

  function issue(scopes: string[], refreshToken?: string): Response {
    const accessToken = newSecret()
    tokens.access.set(accessToken, { scopes, issuedAt: Date.now(), lifetimeSeconds: TOKEN_LIFETIME_SECONDS })
    if (refreshToken) tokens.refresh.set(refreshToken, { scopes, accessToken })
    return Response.json({
      access_token: accessToken,
      token_type: 'Bearer',
      expires_in: TOKEN_LIFETIME_SECONDS,
      scope: scopes.join(' '),
      created_at: Math.floor(vendorTime(options) / 1000),
      refresh_token: refreshToken,
    })
  }

  function clientCredentials(body: Fields): Response {
    if (!body.scope) return refuse('invalid_request', 'scope is required')
    const scopes = grantable(body.scope)
    return scopes ? issue(scopes) : refuse('invalid_scope', 'A requested scope is unknown or not granted')
  }

  function exchangeCode(body: Fields): Response {
    const consent = consents.get(String(body.code))
    consents.delete(String(body.code))
    if (!consent || consent.redirectUri !== body.redirect_uri) {
      return refuse('invalid_grant', 'The code is unknown, used, or for another redirect_uri')
    }
    const proof = createHash('sha256').update(String(body.code_verifier)).digest('base64url')
    if (consent.challenge && consent.challenge !== proof) return refuse('invalid_grant', 'Wrong code_verifier')
    return issue(consent.scopes, newSecret())
  }

  function refresh(body: Fields): Response {
    const old = tokens.refresh.get(String(body.refresh_token))
    if (!old) return refuse('invalid_grant', 'The refresh token is unknown or revoked')
    tokens.refresh.delete(String(body.refresh_token))
    tokens.access.delete(old.accessToken)
    return issue(old.scopes, newSecret())
  }

  // Each grant is accepted only in the encoding that Stora shows for it.
  const grants = new Map([
    ['client_credentials', { json: true, answer: clientCredentials }],
    ['authorization_code', { json: false, answer: exchangeCode }],
    ['refresh_token', { json: false, answer: refresh }],
  ])

  async function token(c: Context): Promise<Response> {
    const json = c.req.header('Content-Type')?.startsWith('application/json') ?? false
    const body = fieldsOf(await (json ? c.req.json() : c.req.parseBody()).catch(() => undefined))
    if (!body.grant_type) return refuse('invalid_request', 'grant_type is required')
    const grant = grants.get(String(body.grant_type))
    if (!grant) return refuse('unsupported_grant_type', 'Unknown grant_type')
    if (grant.json !== json) return refuse('invalid_request', `Send this grant as ${grant.json ? 'JSON' : 'a form'}`)
    if (body.client_id !== tokens.clientId || body.client_secret !== tokens.clientSecret) {
      return refuse('invalid_client', 'Unknown client or wrong secret')
    }
    return grant.answer(body)
  }

  function authorize(c: Context): Response {
    const query = c.req.query()
    const redirectUri = query.redirect_uri ?? ''
    if (query.client_id !== tokens.clientId) return refuse('invalid_client', 'Unknown client')
    if (!URL.canParse(redirectUri)) return refuse('invalid_request', 'redirect_uri must be a URL')

    function sendBack(name: 'code' | 'error', value: string): Response {
      const target = new URL(redirectUri)
      target.searchParams.set(name, value)
      if (query.state) target.searchParams.set('state', query.state)
      return c.redirect(target.href)
    }

    const scopes = grantable(query.scope)
    if (query.response_type !== 'code') return sendBack('error', 'unsupported_response_type')
    if (query.code_challenge && query.code_challenge_method !== 'S256') return sendBack('error', 'invalid_request')
    if (!scopes) return sendBack('error', 'invalid_scope')
    const code = newSecret()
    consents.set(code, { scopes, redirectUri, challenge: query.code_challenge })
    return sendBack('code', code)
  }

  function info(c: Context): Response {
    if (bearerOf(c) === tokens.staticToken && !options.tokenInfoForStatic) {
      throw new ApiError('invalid_token', 'Not an OAuth access token')
    }
    const { scopes, issuedAt, lifetimeSeconds } = authenticate(tokens, c)
    const createdAt = Math.floor(issuedAt / 1000 + options.clockSkewSeconds)
    return Response.json({
      scope: scopes,
      // An absolute time, as in Stora's example.
      expires_in: createdAt + lifetimeSeconds,
      created_at: createdAt,
      application: { uid: tokens.clientId },
      operator: { name: 'Sample Storage' },
    })
  }

  return new Hono().post('/token', token).get('/authorize', authorize).get('/token/info', info)
}
