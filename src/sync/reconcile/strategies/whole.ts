import { walkList } from '../../fetch/walk.ts'
import { type Progress, progressOf, sizeOf, type Task } from '../strategy.ts'

/** Reads every page. */
export async function whole(task: Task): Promise<Progress> {
  const walk = await walkList(task.session, task.list, {
    from: task.checkpoint?.whole,
    checkpoint: (tx, walk) => task.saveCheckpoint(tx, { whole: walk }),
  })
  return progressOf(task.session, walk, { ...sizeOf(walk), runs_per_cycle: 1 })
}
