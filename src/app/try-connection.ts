import type { Connection } from '../sources/source.ts'
import { describeFailure, tryCredentials } from '../sources/trial.ts'
import { describeError } from '../support/errors.ts'
import { OtherAccount, requireOwnAccount } from '../sync/fetch/account.ts'
import { reasonToSkip } from '../sync/fetch/refusals.ts'
import { foregroundCaller } from '../upstream/budget.ts'
import { isRefusal } from '../upstream/errors.ts'
import type { App } from './app.ts'

const PATIENCE_SECONDS = 5

/** Returns what is wrong with a connection that has just been stored. It neither throws nor waits long. */
export async function tryConnection({ database, log, lifetime }: App, connection: Connection): Promise<string[]> {
  const { id, api, resources } = connection
  if (!api) return []
  const deadline = AbortSignal.timeout(PATIENCE_SECONDS * 1000)
  const caller = { ...foregroundCaller(AbortSignal.any([lifetime.signal, deadline]), 'pull'), attempts: 2 }
  const session = { sql: database.sql, log, connection, api, caller }
  const untried = (cause: string): string[] => [
    `"${id}" is stored, but its credentials could not be checked. ${cause} Run \`unitmirror doctor ${id}\` to try again.`,
  ]
  const failed = (cause: string): string[] => [`"${id}" is stored, but its credentials failed. ${cause}`]
  try {
    const { failure, unread } = await tryCredentials({ api, resources }, caller)
    if (failure)
      return (isRefusal(failure.error, 'transient') ? untried : failed)(describeFailure({ api, resources }, failure))
    await requireOwnAccount(session, { askAgain: true })
    return unread.map(
      (list) =>
        `"${id}" cannot read ${list.resource.name}. ${reasonToSkip(session, list, list.error) ?? list.error.message}`,
    )
  } catch (error) {
    if (error instanceof OtherAccount) return failed(error.message)
    const late = `The API, or its rate limit, gave no answer within ${PATIENCE_SECONDS} s.`
    return untried(deadline.aborted ? late : describeError(error).replace(/\.?$/, '.'))
  }
}
