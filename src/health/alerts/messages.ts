import { duration } from '../../support/words.ts'
import type { Verdict } from '../status.ts'

export interface Alert {
  status: 'unhealthy' | 'healthy' | 'test'
  /** Null where it is about no one connection. */
  connection: string | null
  headline: string
  problems: string[]
}

export type News = 'alarm' | 'reminder' | 'recovery'

export function connectionAlert({ id, problems }: Verdict, news: News): Alert {
  if (news === 'recovery') {
    const headline = `unitmirror: ${id} has recovered, and is healthy again.`
    return { status: 'healthy', connection: id, headline, problems: [] }
  }
  return {
    status: 'unhealthy',
    connection: id,
    headline: `unitmirror: ${id} ${news === 'reminder' ? 'still ' : ''}needs attention, and its reports may be wrong.`,
    problems: [...new Set(problems.filter((problem) => problem.alarming).map((problem) => problem.safeText))],
  }
}

export function databaseAlert(news: News, seconds: number, readOnly: boolean): Alert {
  if (news === 'recovery') {
    const headline = 'unitmirror: the database has recovered, and takes writes again.'
    return { status: 'healthy', connection: null, headline, problems: [] }
  }
  const [state, remedy] = readOnly
    ? ['read-only', 'Check that it has disk space, and that DATABASE_URL leads to the primary.']
    : ['away or not answering', 'Check that it is running, has disk space, and can be reached at DATABASE_URL.']
  return {
    status: 'unhealthy',
    connection: null,
    headline: `unitmirror: the database ${news === 'reminder' ? 'still ' : ''}needs attention, and the reports may be out of date.`,
    problems: [
      `The database has been ${state} for ${duration(seconds)}, so the mirror cannot be kept up to date. ${remedy}`,
    ],
  }
}

export const TEST_ALERT: Alert = {
  status: 'test',
  connection: null,
  headline: 'unitmirror: this is a test message. Alerts will arrive here.',
  problems: [],
}
