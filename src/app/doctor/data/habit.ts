import type { Sql } from '../../../db/client.ts'
import { execute } from '../../../mirror/statements.ts'
import { number } from '../../../support/display.ts'
import { counted } from '../../../support/words.ts'
import { type Finding, observed } from '../finding.ts'

interface Way {
  /** Follows a count, as in "12 with tax on top". */
  phrase: string
  /** The answer to the question, where this way gives one. */
  answer?: string
  /** The answer where no other way gives one. */
  otherwise?: string
  /** Why a figure may be wrong where this way occurs, and what to do. */
  worry?: string
}

/** A question that a vendor's documents leave open, and that its rows can settle. */
export interface Habit {
  topic: string
  /** What is counted, and which of them. */
  noun: string
  which: string
  /** Gives a row for each record, with the key of one of `ways` in the column `way`. $1 is the connection. */
  query: string
  ways: Record<string, Way>
  /** What the reports do about it. */
  handling: string
}

export async function checkHabit(sql: Sql, connectionId: string, habit: Habit): Promise<Finding> {
  const { topic, noun, which, query, ways, handling } = habit
  const rows = await execute<{ way: string; count: number }>(
    sql,
    `select way, count(*)::int from (${query}) as sorted group by way`,
    [connectionId],
  )
  const all = Object.entries(ways).map(([key, way]) => ({
    ...way,
    key,
    count: rows.find((row) => row.way === key)?.count ?? 0,
  }))
  const seen = all.filter(({ count }) => count > 0)
  const fallback = seen.find((way) => way.otherwise)?.otherwise ?? 'Not known yet.'
  const [answer = fallback, other] = new Set(seen.flatMap((way) => way.answer ?? []))
  const total = seen.reduce((sum, { count }) => sum + count, 0)
  const parts = seen.map(({ count, phrase }) => `${number(count)} ${phrase}`)
  const evidence =
    total > 0 ? `Of ${counted(total, noun)} ${which}: ${parts.join('; ')}.` : `The mirror holds no ${noun} ${which}.`
  return observed(
    `${connectionId} ${topic}`,
    [other ? 'It varies.' : answer, evidence, handling],
    Object.fromEntries(all.map(({ key, count }) => [key, count])),
    seen.flatMap((way) => way.worry ?? []).join(' '),
  )
}
