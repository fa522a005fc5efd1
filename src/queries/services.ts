import type { PgBoss } from 'pg-boss'
import type { Database, Sql } from '../db/client.ts'
import type { Directory } from '../sources/source.ts'

/** What the pages and /api work with. None of these pools is the receiver's or the workers'. */
export interface Services {
  /** Status, runs, events and actions. */
  sql: Sql
  /** Reports, which can be slow, and must not hide the Sync page when they are. */
  reports: Sql
  /** A download holds its connection for as long as its reader takes. */
  downloads: Sql
  boss: PgBoss
  directory: Directory
}

export function createServices(database: Database, boss: PgBoss, directory: Directory): Services {
  const pool = (max: number, query_timeout: number, queue_timeout: number): Sql =>
    database.pool({ max, query_timeout, queue_timeout, connect_timeout: 2, idle_timeout: 20 })
  return { sql: pool(2, 20, 10), reports: pool(2, 60, 30), downloads: pool(2, 600, 10), boss, directory }
}
