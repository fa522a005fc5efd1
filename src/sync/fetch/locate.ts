import { execute, ownRows, tableOf } from '../../mirror/statements.ts'
import { range } from '../../support/collections.ts'
import { type List, pageSize } from '../lists.ts'
import type { Session } from '../session.ts'

interface Located {
  /** The pages worth reading, in order. */
  pages: number[]
  /** About how many of the records those pages do not hold. */
  elsewhere: number
}

/** Rows created at one moment: how many rows are newer, how many tie, and how many of those are wanted. */
interface Tie {
  newer: number
  tied: number
  wanted: number
}

export function pagesHolding(ties: Tie[], count: number, size: number, minPerPage: number): Located {
  const unheld = count - ties.reduce((sum, tie) => sum + tie.wanted, 0)
  const weights = new Map<number, number>()
  for (const { newer, tied, wanted } of [{ newer: -unheld, tied: unheld, wanted: unheld }, ...ties]) {
    const first = newer + unheld
    for (const page of range(Math.floor(first / size) + 1, Math.ceil((first + tied) / size))) {
      const rows = Math.min(first + tied, page * size) - Math.max(first, (page - 1) * size)
      weights.set(page, (weights.get(page) ?? 0) + (wanted * rows) / tied)
    }
  }
  const worthwhile = [...weights].filter(([, weight]) => weight >= minPerPage)
  return {
    pages: worthwhile.map(([page]) => page).sort((a, b) => a - b),
    elsewhere: Math.round(count - worthwhile.reduce((sum, [, weight]) => sum + weight, 0)),
  }
}

/**
 * Works out, from the mirror, which pages of a newest-first list hold these records. Rows that tie on `created_at` can
 * be on any page of their tie, and a record that we do not hold yet is taken to be among the newest.
 */
export async function locate(session: Session, list: List, ids: string[], minPerPage: number): Promise<Located> {
  const { resource } = list
  if (!resource.columns.some((column) => column.name === 'created_at')) return { pages: [], elsewhere: ids.length }
  const live = `${tableOf(resource)} t where ${ownRows(resource)} and t.deleted_at is null`
  const ties = await execute<Tie>(
    session.sql,
    `with wanted as (
       select coalesce(created_at, 'infinity') as at, count(*) as wanted from ${live} and id = any($2::text[]) group by 1
     ), ranked as (
       select coalesce(created_at, 'infinity') as at, count(*) as tied,
         sum(count(*)) over (order by coalesce(created_at, 'infinity') desc) - count(*) as newer
       from ${live} and (created_at is null or created_at >= (select min(at) from wanted)) group by 1
     )
     select newer::int, tied::int, wanted::int from wanted join ranked using (at)`,
    [session.connection.id, ids],
  )
  return pagesHolding(ties, ids.length, pageSize(session, list), minPerPage)
}
