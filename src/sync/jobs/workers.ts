import type { Job } from 'pg-boss'
import { createAppliers } from './applying.ts'
import { logged, type WakeJob, type WakeQueue, wake } from './queues.ts'
import { type Waker, type WorkerContext, wakeHandler } from './wakes.ts'
import { RARE_POLLS } from './watch.ts'

/** A connection holds at most one slot of each kind, and gives it up rather than wait long for its budget. */
const SLOTS: Record<WakeQueue, number> = { backlog: 1, pull: 8, reconcile: 4 }

export async function startWorkers(context: WorkerContext): Promise<void> {
  const { boss, log, database } = context
  // Without NOTIFY, a second is too long for an event to wait.
  const applyPolls = database.listen ? RARE_POLLS : { pollingIntervalSeconds: 0.5 }
  const slots: Record<WakeQueue, string[]> = { backlog: [], pull: [], reconcile: [] }
  const send: Waker = async (queue, job, delayMs = 0) => {
    await wake(boss, queue, job, delayMs)
    const nudge = (): void => slots[queue].forEach((id) => void boss.notifyWorker(id))
    if (delayMs > 0 || !database.listen) setTimeout(nudge, delayMs + 5).unref()
  }

  async function serve(queue: WakeQueue, handler: (jobs: Job<WakeJob>[]) => Promise<void>): Promise<void> {
    for (let slot = 0; slot < SLOTS[queue]; slot += 1) {
      const id: string = await boss.work<WakeJob>(queue, RARE_POLLS, async (jobs) => {
        // Look for the next job at once: pg-boss would otherwise wait out its polling interval.
        boss.notifyWorker(id)
        await logged(log, queue, handler)(jobs)
      })
      slots[queue].push(id)
    }
  }

  const { applyBatch, applyWaiting } = createAppliers(context, send)
  await boss.work('apply', { ...applyPolls, batchSize: 50, burstWhenBatchFull: true, perJobResults: true }, applyBatch)
  await serve('backlog', applyWaiting)
  for (const queue of ['pull', 'reconcile'] as const) await serve(queue, wakeHandler(context, queue, send))
}
