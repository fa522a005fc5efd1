import { databaseNow, type Sql } from '../../db/client.ts'
import { allHealthy, readVerdicts } from '../../health/status.ts'
import { FIGURE_NEEDS, readSummaries, type Summary } from './figures.ts'
import {
  type Arrears,
  LIST_NEEDS,
  type NewExceptions,
  type Rises,
  readArrears,
  readExceptions,
  readRises,
} from './lists.ts'
import { type Books, readBooks } from './places.ts'

/** This is also what `digest --json` prints. */
export interface Digest {
  as_of: Date
  healthy: boolean
  /** A problem is in the words of an alert, which quote no record. `unread` is the needed lists that are missing. */
  connections: { id: string; problems: string[]; unread: string[] }[]
  summaries: Summary[]
  arrears: Arrears
  /** `since` is null until a digest has been sent. */
  new_exceptions: NewExceptions & { since: Date | null }
  rises_due: Rises
}

export interface SentDigest {
  at: Date
  exceptionKeys: string[]
}

const NEEDS = [FIGURE_NEEDS, ...Object.values(LIST_NEEDS)].flat()

function unreadLists(books: Books[], id: string): string[] {
  const unread = books.find((each) => each.connection_id === id)?.unread ?? []
  return [...new Set(unread.filter(({ subject }) => NEEDS.includes(subject)).map(({ resource }) => resource))].sort()
}

/** Changes nothing. `receipt` is what to remember, if the digest is then sent. */
export async function readDigest(sql: Sql, last?: SentDigest): Promise<{ digest: Digest; receipt: SentDigest }> {
  const at = new Date(await databaseNow(sql))
  const verdicts = await readVerdicts(sql)
  const books = await readBooks(sql)
  const { exceptions, keys } = await readExceptions(sql, books, last?.exceptionKeys ?? [])
  const digest = {
    as_of: at,
    healthy: allHealthy(verdicts),
    connections: verdicts.map(({ id, problems }) => ({
      id,
      problems: [...new Set(problems.map((problem) => problem.safeText))],
      unread: unreadLists(books, id),
    })),
    summaries: await readSummaries(sql, books),
    arrears: await readArrears(sql, books),
    new_exceptions: { since: last?.at ?? null, ...exceptions },
    rises_due: await readRises(sql, books),
  }
  return { digest, receipt: { at, exceptionKeys: keys } }
}
