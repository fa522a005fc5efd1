import { isRefusal } from '../../../upstream/errors.ts'
import { walkList } from '../../fetch/walk.ts'
import { descendsBy, timeOf } from '../order.ts'
import { type Progress, progressOf, StrategyRefused, type Task } from '../strategy.ts'

/** Reads the list in order of change, from the latest down to the cursor. */
export async function bySort(task: Task, cursor: Date): Promise<Progress> {
  const field = task.list.resource.updatedField
  try {
    const walk = await walkList(task.session, task.list, {
      from: task.checkpoint?.walk,
      checkpoint: (tx, walk) => task.saveCheckpoint(tx, { walk }),
      selection: { sort: { field } },
      within: (record) => (timeOf(record, field) ?? 0) >= cursor.getTime(),
      inspect(page) {
        if (!descendsBy(page.records, field)) throw new StrategyRefused()
      },
    })
    return progressOf(task.session, walk)
  } catch (error) {
    throw isRefusal(error, 'invalid') ? new StrategyRefused() : error
  }
}
