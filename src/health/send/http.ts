import { Failure } from '../../support/errors.ts'
import { exchange, type HttpRequest } from '../../upstream/http.ts'

/** A receiver that is merely slow must not get a message twice, and a command that is told to stop has 25 seconds. */
export const SEND_TIMEOUT_MS = 20_000

/** An address that is a secret, so errors give only the name of its setting. */
interface SecretUrl {
  setting: string
  url: string
}

function unreachable(error: unknown): string {
  const message = error instanceof Failure ? error.message : ''
  if (message.includes('no answer within')) return `gave no answer within ${SEND_TIMEOUT_MS / 1000} s`
  if (/certificate/i.test(message)) return 'has a certificate that is not trusted'
  const code = /\b(ECONNREFUSED|ECONNRESET|ENOTFOUND|EAI_AGAIN|ETIMEDOUT|E(HOST|NET)UNREACH)\b/.exec(message)?.[0]
  return `could not be reached${code ? ` (${code})` : ''}`
}

export async function callUrl(
  { setting, url }: SecretUrl,
  request: Omit<HttpRequest, 'url'>,
  signal?: AbortSignal,
): Promise<void> {
  const { status } = await exchange({ ...request, url: new URL(url) }, SEND_TIMEOUT_MS, signal).catch(
    (error: unknown) => {
      throw new Failure(`${setting} ${unreachable(error)}. Check that address and the network.`)
    },
  )
  if (status < 300) return
  const remedy = status < 400 ? 'Set it to the address that it redirects to.' : 'Check that address and its service.'
  throw new Failure(`${setting} answered ${status}. ${remedy}`)
}

/** Slack reads links and mentions from angle brackets, and its likes notify everyone on a bare `@here`. */
function asChatText(text: string): string {
  return text
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replace(/@(?=(all|channel|everyone|here)\b)/gi, '@\u200b')
}

/** Posts JSON whose `text` a chat service shows as it was written. */
export function postMessage(to: SecretUrl, text: string, fields: object, signal?: AbortSignal): Promise<void> {
  const body = JSON.stringify({ text: asChatText(text), ...fields })
  return callUrl(to, { method: 'POST', headers: { 'content-type': 'application/json' }, body }, signal)
}
