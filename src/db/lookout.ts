// One query a second asks on behalf of everything in a process that waits for a change in the database. It polls, since
// LISTEN does not pass through a transaction pooler and a job that falls due notifies nobody.
import type { PendingQuery, Row } from 'postgres'
import type { Lookout, Sql, Watch } from './client.ts'

const LOOK_MS = 1000

type Answers = { place: number; answer: string | null }[]

export function createLookout(lane: Sql): Lookout & { close(): void } {
  const sql = lane.within({ retry: 0, slowStatement: 0 })
  const watches = new Set<Watch>()
  const busy = new Set<Watch>()

  function occupy(watch: Watch, work: () => unknown): void {
    if (!watches.has(watch)) return
    busy.add(watch)
    void Promise.resolve()
      .then(work)
      .catch((error: unknown) => watches.has(watch) && watch.onFailure?.(error))
      .finally(() => busy.delete(watch))
  }

  function ask(those: Watch[]): Promise<Answers> {
    const questions = those.map(
      ({ question }, place): PendingQuery<Row[]> =>
        sql`select ${place}::int as place, (${question(sql)})::text as answer`,
    )
    return sql<Answers>`${questions.reduce((all, next) => sql`${all} union all ${next}`)}`
  }

  async function look(): Promise<void> {
    const waiting = [...watches].filter((watch) => !busy.has(watch))
    if (waiting.length === 0) return
    // Where the joint query fails, each asks alone, so that one locked table holds up no other watch.
    const together = await ask(waiting).catch(() => undefined)
    waiting.forEach((watch, place) => {
      occupy(watch, async () => {
        const { answer = null } =
          (together ? together.find((row) => row.place === place) : (await ask([watch]))[0]) ?? {}
        if (answer !== null) await watch.onAnswer(answer)
      })
    })
  }

  let looking = false
  const timer = setInterval(async () => {
    if (looking) return
    looking = true
    await look()
    looking = false
  }, LOOK_MS).unref()
  return {
    watch(watch) {
      watches.add(watch)
      return () => void watches.delete(watch)
    },
    close() {
      clearInterval(timer)
      watches.clear()
    },
  }
}
