import type { Column } from './columns.ts'
import type { Batch } from './query.ts'

/** A report's row by column name, with each value as Postgres printed it. */
export type Row = Record<string, string | null>

export function rowsOf({ columns, rows }: Batch): Row[] {
  return rows.map((values) => {
    const row: Row = {}
    for (const [index, { name }] of columns.entries()) row[name] = values[index] as string | null
    return row
  })
}

export async function* onlyColumns(batches: AsyncIterable<Batch>, chosen: Column[]): AsyncGenerator<Batch> {
  for await (const { columns, rows } of batches) {
    const places = chosen.map(({ name }) => columns.findIndex((column) => column.name === name))
    yield {
      columns: places.flatMap((place) => columns[place] ?? []),
      rows: rows.map((row) => places.map((place) => row[place])),
    }
  }
}
