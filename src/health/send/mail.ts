import { errorCode, Failure } from '../../support/errors.ts'
import { isLoopback } from '../../support/urls.ts'
import { SEND_TIMEOUT_MS } from './http.ts'

export interface MailServer {
  url: string
  from: string
}

interface Mail {
  to: string[]
  /** The setting that names the recipients. */
  setting: string
  subject: string
  text: string
  /** The same message for clients that show HTML. */
  html?: string
}

/** The server's own words are left out, since they can repeat the login. */
function explain(error: unknown): string {
  const { responseCode, message } = error as { responseCode?: number; message?: string }
  const code = errorCode(error) ?? ''
  const answer = responseCode ? ` (${responseCode})` : ''
  if (code === 'EAUTH' || code === 'ENOAUTH' || responseCode === 530)
    return `refused the login${answer}. Check the user and password in SMTP_URL.`
  if (code === 'EENVELOPE' || code === 'EMESSAGE')
    return `refused the message${answer}. Check MAIL_FROM and the recipients' addresses.`
  if (code === 'ETLS' || /certificate|SSL routines/i.test(message ?? ''))
    return 'could not be reached over TLS. Check its certificate, and that SMTP_URL has smtps:// for port 465 and smtp:// for others.'
  const timedOut = code === 'EABORT' || code === 'ETIMEDOUT'
  return `${timedOut ? 'gave no answer in time' : `could not be reached${answer}`}. Check the host and port in SMTP_URL.`
}

/** Returns a complaint if the server refused some recipients and took the message for others. */
export async function sendMail(
  { url, from }: MailServer,
  { setting, ...mail }: Mail,
  signal?: AbortSignal,
): Promise<string | undefined> {
  // Loaded here, so that only those who send mail pay for it.
  const { createTransport } = await import('nodemailer')
  const address = new URL(url)
  const deadline = new AbortController()
  const timer = setTimeout(() => deadline.abort(), SEND_TIMEOUT_MS)
  try {
    // A password must not cross a network in the clear.
    const transport = createTransport({ url, requireTLS: address.password !== '' && !isLoopback(address) })
    const { rejected } = await transport.sendMail({
      ...mail,
      from,
      subject: mail.subject.replace(/\p{Cc}+/gu, ' '),
      headers: { 'auto-submitted': 'auto-generated' },
      signal: signal ? AbortSignal.any([signal, deadline.signal]) : deadline.signal,
    })
    return rejected.length > 0 ? `The mail server refused ${rejected.join(', ')}. Check ${setting}.` : undefined
  } catch (error) {
    throw new Failure(`The mail server ${explain(error)}`)
  } finally {
    clearTimeout(timer)
  }
}
