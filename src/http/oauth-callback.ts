import type { Context } from 'hono'
import type { Callback, Completion } from '../connections/authorization.ts'
import { Failure } from '../support/errors.ts'

export type CompleteAuthorization = (callback: Callback) => Promise<Completion>

/** Plain text, since a provider's words end up in it; and the address holds a code, so it must go nowhere else. */
const HEADERS = { 'cache-control': 'no-store', 'referrer-policy': 'no-referrer', 'x-content-type-options': 'nosniff' }

export function oauthCallback(complete: CompleteAuthorization): (c: Context) => Promise<Response> {
  return async (c) => {
    const { state = '', code, error } = c.req.query()
    try {
      const completion = await complete({ state, code, error })
      if ('consentUrl' in completion) return c.body(null, 302, { ...HEADERS, location: completion.consentUrl })
      return c.text(`"${completion.id}" is authorized. You can close this page.`, 200, HEADERS)
    } catch (failure) {
      if (!(failure instanceof Failure)) throw failure
      return c.text(failure.message, 400, HEADERS)
    }
  }
}
