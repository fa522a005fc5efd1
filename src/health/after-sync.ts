import { describeError } from '../support/errors.ts'
import { channelsOf } from './alerts/channels.ts'
import { deliverDue } from './alerts/deliver.ts'
import { pingIfHealthy } from './heartbeat.ts'
import { noteSecretProblems } from './secrets.ts'
import { readVerdicts } from './status.ts'
import type { WatchContext } from './watch.ts'

/**
 * Does once what a server does at each beat, for those who run only `sync`. It takes no signal, since a command that
 * cron has timed out has the most to tell; and it never throws, so that the command's outcome stays its own.
 */
export async function reportAfterSync(
  { sql, log, directory, settings }: Omit<WatchContext, 'receives' | 'works'>,
  reconciled: boolean,
): Promise<void> {
  const warn = (error: unknown): void => log.warn(`Could not report on the mirror's health: ${describeError(error)}`)
  const channels = channelsOf(settings)
  const heartbeatUrl = reconciled ? settings.heartbeatUrl : undefined
  await noteSecretProblems(sql, directory, null).catch(warn)
  if (channels.length === 0 && !heartbeatUrl) return
  const verdicts = await readVerdicts(sql).catch(warn)
  if (!verdicts) return
  await Promise.all([
    ...channels.map((channel) => deliverDue({ sql, log, channel, settleSeconds: 0 }, verdicts).catch(warn)),
    heartbeatUrl && pingIfHealthy(heartbeatUrl, verdicts).catch(warn),
  ])
}
