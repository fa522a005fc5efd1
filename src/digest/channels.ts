import { createHash } from 'node:crypto'
import type { AlertSettings } from '../health/alerts/channels.ts'
import { postMessage } from '../health/send/http.ts'
import { type MailServer, sendMail } from '../health/send/mail.ts'
import type { Digest } from './read/digest.ts'
import { asChat } from './write/chat.ts'
import { messageOf } from './write/message.ts'
import { asText } from './write/text.ts'

export interface Audience {
  settings: AlertSettings
  /** Where the console is, for links. */
  publicUrl?: string
  timeZone?: string
}

export interface DigestChannel {
  /** The setting that defines it. */
  name: string
  /** What its progress is kept under. Another address is another channel, so a trial uses up nobody's news. */
  key: string
  /** Throws a Failure that holds no secret. Resolves to a complaint if the digest reached only some recipients. */
  send(digest: Digest, signal: AbortSignal): Promise<string | undefined>
}

/** The address of a webhook is a secret. */
function keyOf(name: string, addresses: string[]): string {
  return `${name} ${createHash('sha256').update(addresses.toSorted().join()).digest('hex').slice(0, 16)}`
}

function chatChannel(url: string, { publicUrl }: Audience): DigestChannel {
  const name = 'DIGEST_URL'
  // Some services refuse a field that they do not know, so there is only the text.
  const send: DigestChannel['send'] = (digest, signal) =>
    postMessage({ setting: name, url }, asChat(digest, publicUrl), {}, signal).then(() => undefined)
  return { name, key: keyOf(name, [url]), send }
}

function mailChannel(server: MailServer, to: string[], { publicUrl, timeZone }: Audience): DigestChannel {
  return {
    name: 'DIGEST_EMAIL',
    key: keyOf('DIGEST_EMAIL', to),
    async send(digest, signal) {
      const { asHtml } = await import('./write/html.tsx')
      const message = messageOf(digest, timeZone)
      const mail = { to, subject: message.subject, text: asText(message, publicUrl), html: asHtml(message, publicUrl) }
      return sendMail(server, { ...mail, setting: 'DIGEST_EMAIL' }, signal)
    },
  }
}

export function digestChannels(audience: Audience): DigestChannel[] {
  const { digestEmail, digestUrl, mailServer } = audience.settings
  return [
    ...(digestEmail && mailServer ? [mailChannel(mailServer, digestEmail, audience)] : []),
    ...(digestUrl ? [chatChannel(digestUrl, audience)] : []),
  ]
}
