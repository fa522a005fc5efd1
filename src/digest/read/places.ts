import type { Sql } from '../../db/client.ts'

export interface Place {
  connection_id: string
  site_id: string | null
  site_name: string | null
  currency: string | null
}

/** A connection that feeds the reports. One made from a profile does not. */
export interface Books {
  connection_id: string
  today: string
  /** What the reports do not know at one or more of its sites, by subject, and the lists that they wait for. */
  unread: { subject: string; resource: string }[]
}

/** Call this before reading any figure: a list that is read in between must not make it look complete. */
export function readBooks(sql: Sql): Promise<Books[]> {
  return sql<Books[]>`
    select connection_id, today::text, coalesce(jsonb_agg(distinct jsonb_build_object('subject', subject,
      'resource', resource)) filter (where not is_derived), '[]') as unread
    from reports_base.needed_lists join reports_base.clocks using (connection_id)
    group by connection_id, today order by connection_id`
}

/** A site whose list is unread may have no row at all, so nulls alone would not show that a total is short. */
export function areKnown(books: Books[], subjects: string[]): boolean {
  return books.every(({ unread }) => unread.every(({ subject }) => !subjects.includes(subject)))
}
