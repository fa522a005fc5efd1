import type { Transaction } from '../db/client.ts'
import type { Resource } from '../sources/resource.ts'
import { type Change, wasDeleted } from './changes.ts'
import type { Content } from './content.ts'
import { findDrift } from './drift.ts'
import { type PastVersion, reviseHistory, storePastVersions } from './past-versions.ts'
import { type Row, rowOf } from './rows.ts'
import { childValues, execute, recordValues } from './statements.ts'
import { statementsFor } from './write-statements.ts'

/** One write's transaction, for one resource. */
export interface Target {
  tx: Transaction
  connectionId: string
  resource: Resource
  nowMs: number
}

function rowFor({ resource, state }: Change, content: Content): Row {
  const row = rowOf(resource, state, content)
  state.misfits = row.misfits.size > 0 ? [...row.misfits].join(', ') : null
  return row
}

function putRows(
  target: Target,
  how: 'upsert' | 'complete' | 'mend',
  rows: Row[],
  validFrom: (number | null)[] = [],
): Promise<unknown>[] {
  const { tx, connectionId, resource, nowMs } = target
  if (rows.length === 0) return []
  const statements = statementsFor(resource)
  return [
    execute(tx, statements[how], [connectionId, nowMs, JSON.stringify(validFrom), ...recordValues(resource, rows)]),
    ...statements.children.flatMap(({ child, remove, insert }) => [
      execute(tx, remove, [connectionId, rows.map((row) => row.id)]),
      execute(tx, insert, [connectionId, ...childValues(resource, child, rows)]),
    ]),
  ]
}

/** Compares confirmed rows with what is really in the tables, and returns those to write again. */
export async function findRowsToMend({ tx, connectionId, resource }: Target, changes: Change[]): Promise<Row[]> {
  const rows = changes.flatMap((change) => {
    const isUntouched = change.versions.length === 0 && !change.completion && !change.state.deleted
    return change.confirmation && isUntouched ? [rowFor(change, change.confirmation)] : []
  })
  const drift = await findDrift(tx, connectionId, resource, rows)
  for (const change of changes) {
    const found = drift.get(change.state.id)
    change.mended = found !== undefined && (found.missing || found.fields.length > 0)
  }
  // A row that differs in nothing but a signed URL is written too, since the old signature will expire.
  return rows.filter((row) => drift.has(row.id))
}

function archive({ tx, connectionId, resource }: Target, changes: Change[]): Promise<unknown>[] {
  const superseded = changes
    .filter((change) => change.versions.length > 0 || wasDeleted(change))
    .map(({ before, state, versions }) => ({
      id: state.id,
      to_ms: (versions[0]?.state ?? state).valid_from_ms,
      vendor_ms: before.since_ms,
    }))
  if (superseded.length === 0) return []
  // Versions that were superseded within this same write belong in the history too.
  const passing = changes.flatMap(({ versions }) =>
    versions.slice(0, -1).map(({ content, state }, index): PastVersion => {
      const [fromMs, toMs] = [state.valid_from_ms ?? 0, versions[index + 1]?.state.valid_from_ms ?? 0]
      return { id: state.id, content, deleted: state.deleted, vendorMs: state.since_ms, fromMs, toMs }
    }),
  )
  return [
    execute(tx, statementsFor(resource).archive, [connectionId, JSON.stringify(superseded)]),
    storePastVersions(tx, connectionId, resource, passing),
  ]
}

/** The statements are sent together and run in this order, which saves a round trip for each. */
export function storeRows(target: Target, changes: Change[], toMend: Row[]): Promise<unknown> {
  const { tx, connectionId, resource, nowMs } = target
  const newest = changes.flatMap((change) => change.versions.slice(-1).map((version) => ({ change, ...version })))
  const completed = changes.flatMap((change) =>
    change.completion && change.versions.length === 0 ? rowFor(change, change.completion) : [],
  )
  const deleted = changes
    .filter((change) => change.endsDeleted)
    .map(({ state }) => ({ id: state.id, from_ms: state.valid_from_ms }))
  return Promise.all([
    ...putRows(target, 'mend', toMend),
    ...putRows(target, 'complete', completed),
    ...archive(target, changes),
    ...putRows(
      target,
      'upsert',
      newest.map(({ change, content }) => rowFor(change, content)),
      newest.map(({ state }) => state.valid_from_ms),
    ),
    deleted.length > 0 &&
      execute(tx, statementsFor(resource).tombstone, [connectionId, nowMs, JSON.stringify(deleted)]),
    reviseHistory(tx, connectionId, resource, changes),
  ])
}
