import type { StoraOptions } from '../options.ts'
import { RESOURCES, type ResourceName } from '../resources.ts'
import { find, type Row } from '../tables.ts'
import { idOf, type StoraRecord, timeOf } from '../values.ts'
import { badParameter } from './answers.ts'
import type { Query } from './query.ts'
import type { ApiState } from './state.ts'

function timeFilterName({ timeFilter }: StoraOptions, resource: ResourceName): string | null | undefined {
  return resource in timeFilter ? timeFilter[resource] : timeFilter['*']
}

export function filterNames(options: StoraOptions, resource: ResourceName): string[] {
  const changed = timeFilterName(options, resource)
  return [
    ...(RESOURCES[resource].filters ?? []),
    ...(resource === 'contacts' ? ['created_after', 'created_before'] : []),
    ...(changed ? [changed] : []),
  ]
}

/** A test for each filter of the resource that the query uses. */
export function filtersOf(state: ApiState, resource: ResourceName, query: Query): ((row: Row) => boolean)[] {
  return filterNames(state.options, resource).flatMap((name) => {
    const text = query[name]
    return text === undefined ? [] : [filter(state, resource, name, text)]
  })
}

function filter(state: ApiState, resource: ResourceName, name: string, text: string): (row: Row) => boolean {
  if (RESOURCES[resource].filters?.includes(name)) {
    const wanted = text.split(',')
    return ({ record }) => wanted.includes(filteredValue(state, resource, record, name))
  }
  const bound = /^\d{4}-\d\d-\d\dT/.test(text) ? timeOf(text) : undefined
  if (bound === undefined) throw badParameter(name, 'must be an ISO 8601 date and time')
  if (name === 'created_after') return ({ record }) => (timeOf(record.created_at) ?? 0) >= bound
  if (name === 'created_before') return ({ record }) => (timeOf(record.created_at) ?? 0) < bound
  return ({ changedAt }) => changedAt >= bound
}

function filteredValue(
  { tables, options }: ApiState,
  resource: ResourceName,
  record: StoraRecord,
  name: string,
): string {
  if (name.endsWith('_id')) {
    const relation = name.slice(0, -'_id'.length)
    // An allocation has its contact and site through its tenancy.
    const throughTenancy = resource === 'unit_allocations' && !(relation in record)
    return idOf((throughTenancy ? find(tables, options, 'tenancies', idOf(record.tenancy)) : record)?.[relation])
  }
  // The filter's spelling is documented, whichever one the bodies use.
  if (resource === 'units' && record[name] === 'overlocked') return 'overlock'
  return String(record[name] ?? 'unspecified')
}
