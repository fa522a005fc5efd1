import { DEFAULT_CRON } from '../digest/due.ts'
import type { AlertSettings } from '../health/alerts/channels.ts'
import { UsageError } from '../support/errors.ts'
import { cron, listOf, type Mistakes, type Parser, refusePlaceholder } from '../support/settings.ts'

const ADDRESS = /^[^\s\p{Cc}@<>(),;:"]+@[^\s\p{Cc}@<>(),;:"]+$/u

/** Plain http is taken too: a monitor is often on the same private network, and a message names no customer. */
const secretUrl: Parser<string> = (text) => {
  refusePlaceholder(text)
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (!url || !/^https?:$/.test(url.protocol)) throw new UsageError('is not a URL; write it like https://example.com')
  if (url.username || url.password) throw new UsageError('must not hold a user name or password')
  return text
}

const smtpUrl: Parser<string> = (text) => {
  const url = URL.canParse(text) ? new URL(text) : undefined
  // An unescaped password spills over into the path, the query or the fragment.
  const whole =
    url?.hostname && /^\/?$/.test(url.pathname + url.hash) && ![...url.searchParams.keys()].join().includes('@')
  if (whole && /^smtps?:$/.test(url.protocol)) return url.href
  throw new UsageError(
    'must look like smtps://user:password@host or smtp://user:password@host:587, with any # / ? @ in the password percent-encoded',
  )
}

const mailbox: Parser<string> = (text) => {
  if (ADDRESS.test(/^[^\p{Cc}<>]*<(.*)>$/u.exec(text)?.[1] ?? text)) return text
  throw new UsageError('must be mail addresses such as name@example.com or Name <name@example.com>')
}

/** Each setting, and those without which it does nothing. */
const NEEDS = {
  ALERT_EMAIL: ['SMTP_URL', 'MAIL_FROM'],
  DIGEST_EMAIL: ['SMTP_URL', 'MAIL_FROM'],
  SMTP_URL: ['MAIL_FROM'],
  MAIL_FROM: ['SMTP_URL'],
}

export function readAlertSettings(env: Record<string, string | undefined>, mistakes: Mistakes): AlertSettings {
  const read = (name: string, parse: Parser<string>): string | undefined => mistakes.check(name, env[name], parse)
  const isSet = (name: string): boolean => Boolean(env[name]?.trim())
  const [halfMade] = Object.entries(NEEDS).flatMap(([name, needs]) => {
    const missing = needs.filter((need) => !isSet(need)).join(' and ')
    return isSet(name) && missing ? `${name} needs ${missing} to send mail. Set ${missing}, or unset ${name}.` : []
  })
  if (halfMade) mistakes.add(halfMade)
  const [url, from] = [read('SMTP_URL', smtpUrl), read('MAIL_FROM', mailbox)]
  const recipients = (name: string): string[] | undefined => read(name, listOf(mailbox, /[,;]/))?.split(',')
  return {
    alertUrl: read('ALERT_URL', secretUrl),
    alertEmail: recipients('ALERT_EMAIL'),
    mailServer: url && from ? { url, from } : undefined,
    heartbeatUrl: read('HEARTBEAT_URL', secretUrl),
    digestUrl: read('DIGEST_URL', secretUrl),
    digestEmail: recipients('DIGEST_EMAIL'),
    digestCron: read('DIGEST_CRON', cron) ?? DEFAULT_CRON,
  }
}
