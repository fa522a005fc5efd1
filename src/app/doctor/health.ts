import type { Sql } from '../../db/client.ts'
import { type AlertSettings, channelsOf } from '../../health/alerts/channels.ts'
import { TEST_ALERT } from '../../health/alerts/messages.ts'
import { NOTHING_READ } from '../../health/problems.ts'
import { narrowedTo, readVerdicts } from '../../health/status.ts'
import { describeError } from '../../support/errors.ts'
import { type Finding, failure, ok, warning } from './finding.ts'

const SET_UP_ALERTS = 'Set ALERT_URL, or ALERT_EMAIL with SMTP_URL and MAIL_FROM.'

/** A mirror that has yet to be filled is not healthy, but nothing is wrong with its set-up. */
export async function checkHealth(sql: Sql, only?: string): Promise<Finding[]> {
  const verdicts = narrowedTo(await readVerdicts(sql), only)
  return verdicts.flatMap(({ id, problems }) => {
    const subject = `${id} health`
    if (problems.length === 0) return ok(subject, 'The mirror is healthy.')
    // The full text can quote a record, and `status` has it.
    const distinct = new Map(problems.map(({ safeText, alarming }) => [safeText, alarming]))
    return [...distinct].map(([text, alarming]) =>
      alarming && text !== NOTHING_READ
        ? failure(subject, text)
        : warning(subject, text, 'Wait for `unitmirror status` to pass before you rely on the reports.'),
    )
  })
}

export function checkAlerts(settings: AlertSettings): Finding {
  const names = channelsOf(settings).map(({ name }) => name)
  const heartbeat = settings.heartbeatUrl ? 'HEARTBEAT_URL is set' : 'HEARTBEAT_URL is not set'
  return names.length > 0
    ? ok('alerts', `They go to ${names.join(' and ')}; ${heartbeat}. \`unitmirror doctor --test-alert\` tries them.`)
    : warning('alerts', `None is set up, so no message will say what is wrong; ${heartbeat}.`, SET_UP_ALERTS)
}

/** The heartbeat is left alone: a request to it would tell the monitor that the mirror is healthy. */
export async function sendTestAlerts(settings: AlertSettings, signal: AbortSignal): Promise<Finding[]> {
  const channels = channelsOf(settings)
  if (channels.length === 0) return [failure('alerts', 'There is nowhere to send a test message.', SET_UP_ALERTS)]
  return await Promise.all(
    channels.map(async ({ name, send }) => {
      const complaint = await send(TEST_ALERT, signal).catch(describeError)
      return complaint ? failure(name, complaint) : ok(name, 'The test message was accepted.')
    }),
  )
}
