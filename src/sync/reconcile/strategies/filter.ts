import { isRefusal } from '../../../upstream/errors.ts'
import { walkList } from '../../fetch/walk.ts'
import { type Progress, progressOf, StrategyRefused, type Task } from '../strategy.ts'

/** Asks the list for what has changed since the cursor. */
export async function byFilter(task: Task, filter: string, cursor: Date): Promise<Progress> {
  try {
    const walk = await walkList(task.session, task.list, {
      from: task.checkpoint?.walk,
      checkpoint: (tx, walk) => task.saveCheckpoint(tx, { walk }),
      selection: { since: { filter, time: cursor } },
      rereadNested: true,
    })
    return progressOf(task.session, walk)
  } catch (error) {
    throw isRefusal(error, 'invalid') ? new StrategyRefused() : error
  }
}
