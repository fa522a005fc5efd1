import { setTimeout as sleep } from 'node:timers/promises'
import type { PgBoss } from 'pg-boss'
import type { Logger } from 'pino'
import type { Database } from '../../db/client.ts'
import { describeError } from '../../support/errors.ts'
import { withoutRepeats } from '../../support/pacing.ts'
import { SUPERVISE_SECONDS } from './queues.ts'

/** For a worker that `wakeForDueJobs` looks after. Each poll of its own is a transaction, and there are many workers. */
export const RARE_POLLS = { pollingIntervalSeconds: 300 }

const PILE_OF_JOBS = 1000

function complainTo(log: Logger): (error: unknown) => void {
  const warn = withoutRepeats((message) => log.warn(`Job queue: ${message}`))
  return (error) => warn(describeError(error))
}

/** Finds the jobs that NOTIFY does not announce, such as retries. Returns the function that ends it. */
export function wakeForDueJobs({ lookout }: Database, boss: PgBoss, log: Logger): () => void {
  return lookout.watch({
    question: (sql) => sql`
      select string_agg(name, ' ') from unitmirror_jobs.queue q where exists (
        select from unitmirror_jobs.job where name = q.name and state < 'active' and not blocked and start_after <= now())`,
    onAnswer(names) {
      const due = names.split(' ')
      for (const { id, name } of boss.getWipData()) if (due.includes(name)) boss.notifyWorker(id)
    },
    onFailure: complainTo(log),
  })
}

/**
 * Supervision hands a killed worker's jobs to another, and deletes finished jobs. A pass takes a dozen transactions, so
 * it runs only while it could find something. Returns the function that ends it.
 */
export function superviseWhenNeeded({ lookout }: Database, boss: PgBoss, log: Logger): () => void {
  return lookout.watch({
    question: (sql) => sql`
      select 'needed'
      where exists (select from unitmirror_jobs.job where state = 'active' and started_on < now() - interval '1 second')
        or exists (select from unitmirror_jobs.job offset ${PILE_OF_JOBS})`,
    async onAnswer() {
      await boss.supervise().finally(() => sleep(SUPERVISE_SECONDS * 1000, undefined, { ref: false }))
    },
    onFailure: complainTo(log),
  })
}
