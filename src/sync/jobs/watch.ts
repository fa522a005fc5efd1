import { setTimeout as sleep } from 'node:timers/promises'
import type { PgBoss } from 'pg-boss'
import type { Database } from '../../db/client.ts'
import { SUPERVISE_SECONDS } from './queues.ts'

/** For a worker that `wakeForDueJobs` looks after. Each poll of its own is a transaction, and there are many workers. */
export const RARE_POLLS = { pollingIntervalSeconds: 300 }

const PILE_OF_JOBS = 1000

/** Finds the jobs that NOTIFY does not announce, such as retries. Returns the function that ends it. */
export function wakeForDueJobs({ lookout }: Database, boss: PgBoss): () => void {
  return lookout.watch({
    question: (sql) => sql`
      select string_agg(name, ' ') from unitmirror_jobs.queue q where exists (
        select from unitmirror_jobs.job where name = q.name and state < 'active' and not blocked and start_after <= now())`,
    onAnswer(names) {
      const due = names.split(' ')
      for (const { id, name } of boss.getWipData()) if (due.includes(name)) boss.notifyWorker(id)
    },
    onFailure: (error) => boss.emit('error', error as Error),
  })
}

/**
 * Supervision hands a killed worker's jobs to another, and deletes finished jobs. A pass takes a dozen transactions, so
 * it runs only while it could find something. Returns the function that ends it.
 */
export function superviseWhenNeeded({ lookout }: Database, boss: PgBoss): () => void {
  return lookout.watch({
    question: (sql) => sql`
      select 'needed'
      where exists (select from unitmirror_jobs.job where state = 'active' and started_on < now() - interval '1 second')
        or exists (select from unitmirror_jobs.job offset ${PILE_OF_JOBS})`,
    async onAnswer() {
      await boss.supervise().finally(() => sleep(SUPERVISE_SECONDS * 1000, undefined, { ref: false }))
    },
    onFailure: (error) => boss.emit('error', error as Error),
  })
}
