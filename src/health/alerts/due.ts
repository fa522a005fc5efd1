import type { Problem } from '../problems.ts'
import type { News } from './messages.ts'

const DAY_SECONDS = 86_400

/** `unsettled` is not healthy, but no cause for alarm either, as during a first backfill. */
type Condition = 'healthy' | 'unsettled' | 'alarming'

export function conditionOf(problems: Problem[]): Condition {
  if (problems.length === 0) return 'healthy'
  return problems.some((problem) => problem.alarming) ? 'alarming' : 'unsettled'
}

/** What a channel has yet to hear. `alarmedSeconds` is the age of its last alarm, unless a recovery followed that. */
export function newsFor(condition: Condition, alarmedSeconds: number | null): News | undefined {
  if (alarmedSeconds === null) return condition === 'alarming' ? 'alarm' : undefined
  if (condition === 'healthy') return 'recovery'
  return condition === 'alarming' && alarmedSeconds >= DAY_SECONDS ? 'reminder' : undefined
}
