import type { Sql } from '../db/client.ts'
import type { Inbox } from '../inbox/group-commit.ts'
import type { Directory } from '../sources/source.ts'
import { Failure } from '../support/errors.ts'
import { causeOf, clearStalls, noteStall } from '../sync/jobs/stalls.ts'
import { BEAT_SECONDS } from './presence.ts'

/** A refused event is in no queue, so only the receiver can tell health. Returns the function that ends the watch. */
export function watchInbox(sql: Sql, inbox: Inbox, directory: Directory): () => void {
  let noted = false
  let looking = false

  async function look(): Promise<void> {
    const error = inbox.isFailing() && (await inbox.rehearse().catch((thrown: unknown) => thrown))
    if (!error && !noted) return
    noted = true
    for (const id of await directory.ids()) {
      if (error) await noteStall(sql, id, 'inbox', new Failure(`Webhooks are being refused. ${causeOf(error)}`))
      else await clearStalls(sql, id, 'inbox')
    }
    noted = Boolean(error)
  }

  const timer = setInterval(async () => {
    if (looking) return
    looking = true
    // A database that takes no writes at all is reported in other ways.
    await look().catch(() => undefined)
    looking = false
  }, BEAT_SECONDS * 1000).unref()
  return () => clearInterval(timer)
}
