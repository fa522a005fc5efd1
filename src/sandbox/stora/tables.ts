import { type LagOptions, ReplicatedRows } from '../lag.ts'
import type { StoraOptions } from './options.ts'
import { RESOURCE_NAMES, type ResourceName } from './resources.ts'
import { amountOf, fieldsOf, idOf, iso, money, type StoraRecord } from './values.ts'

export interface Row {
  record: StoraRecord
  /** Whole seconds, in epoch milliseconds. Known even where the API shows no `updated_at`. */
  changedAt: number
}

interface Table {
  rows: Map<string, Row>
  /** The last state of each removed record. */
  removed: Map<string, Row>
  /** Lists already filtered and sorted, by query. Any write empties it. */
  listings: Map<string, Row[]>
  created: number
}

export type Tables = (resource: ResourceName) => Table

export function createTables(lag: LagOptions): Tables {
  const tables = new Map<string, Table>(
    RESOURCE_NAMES.map((name) => [
      name,
      { rows: new ReplicatedRows(lag), removed: new Map(), listings: new Map(), created: 0 },
    ]),
  )
  return (resource) => {
    const table = tables.get(resource)
    if (!table)
      throw new Error(`The Stora sandbox has no resource "${resource}". Use one of: ${RESOURCE_NAMES.join(', ')}`)
    return table
  }
}

/** The tables as reads see them, which is behind the present under `readLagMs` or `newRecordDelayMs`. */
export function readable(tables: Tables): Tables {
  return (resource) => {
    const table = tables(resource)
    const rows = table.rows instanceof ReplicatedRows ? table.rows.readable() : table.rows
    // A replica changes with no write to empty its listings, so it keeps none.
    return rows === table.rows ? table : { ...table, rows, listings: new Map() }
  }
}

export function find(
  tables: Tables,
  options: StoraOptions,
  resource: ResourceName,
  id: string,
): StoraRecord | undefined {
  const row = tables(resource).rows.get(id)
  return row && present(tables, options, resource, row)
}

/** A row as the API shows it under the present switches. */
export function present(tables: Tables, options: StoraOptions, resource: ResourceName, row: Row): StoraRecord {
  let { record } = row
  if (resource === 'invoices') {
    if (options.invoiceUpdatedAt && !('updated_at' in record)) record = { ...record, updated_at: iso(row.changedAt) }
    if (options.draftCreatedAtNull && record.status === 'draft') record = { ...record, created_at: null }
    if (options.dueIsNet) {
      const left = amountOf(record.amount_due) - amountOf(record.amount_paid)
      record = { ...record, amount_due: money(left, String(fieldsOf(record.amount_due).currency)) }
    }
  }
  if (resource === 'units' && record.status === 'overlocked') record = { ...record, status: options.overlockSpelling }
  const deletedStage = resource === 'deals' && tables('deal_stages').removed.get(idOf(record.stage))
  if (deletedStage && !tables('deal_stages').rows.has(deletedStage.record.id)) {
    // Stora inlines a deleted stage, without its id.
    const { id: _id, ...stage } = deletedStage.record
    record = { ...record, stage }
  }
  return record
}
