import { postMessage } from '../send/http.ts'
import { type MailServer, sendMail } from '../send/mail.ts'
import type { Alert } from './messages.ts'

export interface AlertSettings {
  alertUrl?: string
  alertEmail?: string[]
  mailServer?: MailServer
  heartbeatUrl?: string
  digestUrl?: string
  digestEmail?: string[]
  digestCron?: string
}

export interface Channel {
  /** The setting that defines it. */
  name: string
  /** Throws a Failure that holds no secret. Resolves to a complaint if the alert reached only some recipients. */
  send(alert: Alert, signal?: AbortSignal): Promise<string | undefined>
}

const textOf = ({ headline, problems }: Alert): string => [headline, ...problems.map((line) => `- ${line}`)].join('\n')

function urlChannel(url: string): Channel {
  return {
    name: 'ALERT_URL',
    async send(alert, signal) {
      const { status, connection, problems } = alert
      await postMessage({ setting: 'ALERT_URL', url }, textOf(alert), { status, connection, problems }, signal)
      return undefined
    },
  }
}

function mailChannel(server: MailServer, to: string[]): Channel {
  return {
    name: 'ALERT_EMAIL',
    send: (alert, signal) =>
      sendMail(server, { setting: 'ALERT_EMAIL', to, subject: alert.headline, text: textOf(alert) }, signal),
  }
}

export function channelsOf({ alertUrl, alertEmail, mailServer }: AlertSettings): Channel[] {
  return [
    ...(alertUrl ? [urlChannel(alertUrl)] : []),
    ...(alertEmail && mailServer ? [mailChannel(mailServer, alertEmail)] : []),
  ]
}
