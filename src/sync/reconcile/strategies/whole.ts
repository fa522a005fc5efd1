import { walkList } from '../../fetch/walk.ts'
import { queryUnlisted } from '../deletions.ts'
import { type Progress, progressOf, sizeOf, type Task } from '../strategy.ts'

/** Reads every page. */
export async function whole(task: Task): Promise<Progress> {
  const walk = await walkList(task.session, task.list, {
    from: task.checkpoint?.whole,
    checkpoint: (tx, walk) => task.saveCheckpoint(tx, { whole: walk }),
  })
  if (walk.end === 'complete' && walk.time) await queryUnlisted(task.session, task.list, walk.time)
  return progressOf(task.session, walk, { ...sizeOf(walk), runs_per_cycle: 1 })
}
