import { sql } from 'drizzle-orm'
import * as pg from 'drizzle-orm/pg-core'
import type { SqlType } from './fields.ts'
import type { Resource } from './resource.ts'
import { type Table, tablesOf } from './tables.ts'

const BUILDERS = {
  text: () => pg.text(),
  'text[]': () => pg.text().array(),
  boolean: () => pg.boolean(),
  integer: () => pg.integer(),
  bigint: () => pg.bigint({ mode: 'bigint' }),
  numeric: () => pg.numeric(),
  timestamptz: () => pg.timestamp({ withTimezone: true }),
  interval: () => pg.interval(),
  date: () => pg.date(),
  jsonb: () => pg.jsonb(),
} satisfies Record<SqlType, () => pg.PgColumnBuilderBase>

function drizzleTable({ schema, name, slots, key, indexes }: Table): pg.PgTable {
  const columns = slots.map((slot): [string, pg.PgColumnBuilderBase] => {
    const column = BUILDERS[slot.type]()
    if (slot.name === 'synced_at') return [slot.name, column.notNull().default(sql`now()`)]
    if (slot.name === 'sync_delay') return [slot.name, column.notNull().default(sql`'0'`)]
    return [slot.name, key.includes(slot.name) || slot.name === 'raw' ? column.notNull() : column]
  })
  return pg.pgSchema(schema).table(name, Object.fromEntries(columns), (table) => {
    const pick = (names: string[]): [pg.ExtraConfigColumn, ...pg.ExtraConfigColumn[]] =>
      names.map((column) => table[column]) as [pg.ExtraConfigColumn]
    return [
      pg.primaryKey({ name: `${name}_pkey`, columns: pick(key) }),
      ...indexes.map((index) => {
        if (typeof index === 'string') return pg.index(`${name}_${index}_index`).on(...pick([index]))
        const built = pg.index(`${name}_${index.name}_index`).on(...pick(index.columns))
        return index.where ? built.where(sql.raw(index.where)) : built
      }),
    ]
  })
}

/** The schemas and tables of these resources, for drizzle-kit. */
export function drizzleSchema(resources: Resource[]): Record<string, pg.PgSchema | pg.PgTable> {
  return Object.fromEntries(
    resources.flatMap(tablesOf).flatMap((table) => [
      [table.schema, pg.pgSchema(table.schema)],
      [`${table.schema}.${table.name}`, drizzleTable(table)],
    ]),
  )
}
