import type { PgBoss } from 'pg-boss'
import type { Database, Sql } from '../db/client.ts'
import type { Directory } from '../sources/source.ts'

/** What the pages and /api work with. Together they get only a part of the process's connections. */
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

export function createServices({ pages, reports, downloads }: Database, boss: PgBoss, directory: Directory): Services {
  return { sql: pages, reports, downloads, boss, directory }
}
