import type { Context } from 'hono'

const MAX_FORM_BYTES = 16_384

/** The console's forms are tiny and browsers state their length, so any other body is left unread. */
export async function readForm(c: Context): Promise<URLSearchParams> {
  const small = Number(c.req.header('content-length')) <= MAX_FORM_BYTES
  return new URLSearchParams(small ? await c.req.text() : '')
}
