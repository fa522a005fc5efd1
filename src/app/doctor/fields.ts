import { type Copy, observe } from '../../mirror/observation.ts'
import { rowOf } from '../../mirror/rows.ts'
import type { Column, Resource } from '../../sources/resource.ts'
import { isObject, type JsonObject } from '../../support/json.ts'
import { counted } from '../../support/words.ts'
import { type Finding, warning } from './finding.ts'
import { shown } from './names.ts'

const firstKeys = (columns: Column[]): string[] => columns.map((column) => column.path[0] ?? '')

/** The keys that we know of, in a record (under '') and in the items of each of its embedded lists. */
export function knownKeys(resource: Resource): Record<string, string[]> {
  const { idField, scopeColumn = '', volatile = [], columns, children, rawOnly = [] } = resource
  return Object.fromEntries([
    ['', [idField, scopeColumn, ...volatile, ...rawOnly, ...firstKeys(columns), ...children.map(({ field }) => field)]],
    ...children.map(({ field, columns, nestedIn = '' }) => [field, [nestedIn, ...firstKeys(columns)]]),
  ])
}

function compare(
  records: JsonObject[],
  columns: Column[],
  known: string[] = [],
  prefix = '',
): { unknown: string[]; missing: string[] } {
  const sent = new Set(records.flatMap(Object.keys))
  const required = firstKeys(columns.filter((column) => !column.optional))
  return {
    unknown: [...sent].filter((key) => !known.includes(key)).map((key) => prefix + shown(key)),
    missing: records.length > 0 ? required.filter((key) => !sent.has(key)).map((key) => prefix + key) : [],
  }
}

/** How real records differ from our columns. Only names are reported, so that the output can be shared. */
export function checkFields(subject: string, resource: Resource, sample: unknown[]): Finding[] {
  if (resource.sharesTable) return []
  const records = sample.filter(isObject)
  const known = knownKeys(resource)
  const parts = [
    compare(records, resource.columns, known['']),
    ...resource.children.map(({ field, columns }) =>
      compare(records.flatMap((record) => record[field]).filter(isObject), columns, known[field], `${field}.`),
    ),
  ]
  const at = { scope: '', stamp: { source: 'list', vendorMs: null, observedMs: 0 } } as const
  const copies = records
    .flatMap((record) => observe(resource, record, { ...at, resources: [] }))
    .filter((seen): seen is Copy => seen.kind === 'copy')
  const misfits = copies.flatMap(({ id, content }) => [
    ...rowOf(resource, { id, scope: '', parent_id: null }, content).misfits,
  ])
  const kinds: [string, string[], string][] = [
    [
      'Unknown fields',
      parts.flatMap((part) => part.unknown),
      'They are kept in raw. Report the names to have columns added.',
    ],
    [
      'Missing fields',
      parts.flatMap((part) => part.missing),
      `They are absent from a sample of ${counted(records.length, 'record')}, so their columns may stay null.`,
    ],
    [
      'Values that do not fit',
      misfits,
      'These columns are null for such values, which stay in raw. Please report the names.',
    ],
  ]
  return kinds.flatMap(([title, names, remedy]) =>
    names.length > 0 ? [warning(subject, `${title}: ${[...new Set(names)].join(', ')}.`, remedy)] : [],
  )
}
