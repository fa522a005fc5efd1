import type { Random } from '../random.ts'
import { type StoraOptions, vendorTime } from './options.ts'
import { RESOURCES, type ResourceName } from './resources.ts'
import { find, present, type Row, type Tables } from './tables.ts'
import { TEMPLATES, timestampsFor } from './templates/index.ts'
import { DAY, type Fields, iso, listOf, ref, type StoraRecord, timeOf } from './values.ts'

/**
 * The operator's data. Nothing here sends a webhook. Records come back as a plain read of the API would show them,
 * and are not copied: change them through `put` or `update` only. `at` backdates a change, in epoch milliseconds.
 */
export interface Store {
  put(resource: ResourceName, record: StoraRecord, at?: number): StoraRecord
  create(resource: ResourceName, fields?: Fields, at?: number): StoraRecord
  update(resource: ResourceName, id: string, fields: Fields, at?: number): StoraRecord
  /** An edit stamped a year ahead. Filters and sorting go by that stamp, until the next edit brings it back. */
  updateAhead(resource: ResourceName, id: string, fields: Fields): StoraRecord
  /** Returns a function that puts the record back as it is now, with the change time that it has now. */
  backUp(resource: ResourceName, id: string): () => StoraRecord
  remove(resource: ResourceName, id: string): void
  get(resource: ResourceName, id: string): StoraRecord | undefined
  all(resource: ResourceName): StoraRecord[]
}

const CHILD_FIELDS = ['line_items', 'prices', 'unit_allocations', 'tenancies_count']

export function createStore(tables: Tables, options: StoraOptions, random: Random): Store {
  function put(resource: ResourceName, record: StoraRecord, at = vendorTime(options)): StoraRecord {
    const table = tables(resource)
    const row = { record, changedAt: Math.floor((timeOf(record.updated_at) ?? at) / 1000) * 1000 }
    table.rows.set(record.id, row)
    table.removed.delete(record.id)
    table.listings.clear()
    return present(tables, options, resource, row)
  }

  function existing(resource: ResourceName, id: string): Row {
    const row = tables(resource).rows.get(id)
    if (!row) throw new Error(`The Stora sandbox has no ${resource} record "${id}". Create it first`)
    return row
  }

  function create(
    resource: ResourceName,
    given: Fields = {},
    at = timeOf(given.created_at) ?? vendorTime(options),
  ): StoraRecord {
    const table = tables(resource)
    const serial = ++table.created
    const first = (name: ResourceName): { id: string } | null => ref(tables(name).rows.values().next().value?.record)
    const template = TEMPLATES[resource]({ serial, label: String(serial).padStart(4, '0'), at, options, given, first })
    let id: string
    do id = `${RESOURCES[resource].idPrefix}_${random.hex(16)}`
    while (table.rows.has(id) || table.removed.has(id))
    return put(resource, { id, ...template, ...timestampsFor(resource, at), ...given }, at)
  }

  function update(resource: ResourceName, id: string, fields: Fields, at = vendorTime(options)): StoraRecord {
    const { record, changedAt } = existing(resource, id)
    const names = Object.keys(fields)
    const onlyChildren = names.length > 0 && names.every((name) => CHILD_FIELDS.includes(name))
    if (onlyChildren && !options.parentTouchedByChildren) return put(resource, { ...record, ...fields }, changedAt)
    if (resource === 'order_line_items' && options.parentTouchedByChildren) touchOrderOf(id, at)
    const stamp = 'updated_at' in record ? { updated_at: iso(at) } : {}
    return put(resource, { ...record, ...stamp, ...fields }, at)
  }

  function updateAhead(resource: ResourceName, id: string, fields: Fields): StoraRecord {
    const { record } = existing(resource, id)
    const at = vendorTime(options) + 365 * DAY
    if (resource === 'order_line_items' && options.parentTouchedByChildren) touchOrderOf(id, vendorTime(options))
    return put(resource, { ...record, ...fields, ...('updated_at' in record && { updated_at: iso(at) }) }, at)
  }

  function backUp(resource: ResourceName, id: string): () => StoraRecord {
    const { record, changedAt } = existing(resource, id)
    return () => put(resource, record, changedAt)
  }

  function touchOrderOf(lineId: string, at: number): void {
    const order = all('orders').find(({ line_items }) => listOf(line_items).some((line) => line.id === lineId))
    if (order) update('orders', order.id, {}, at)
  }

  function remove(resource: ResourceName, id: string): void {
    const table = tables(resource)
    table.removed.set(id, existing(resource, id))
    table.rows.delete(id)
    table.listings.clear()
  }

  function get(resource: ResourceName, id: string): StoraRecord | undefined {
    return find(tables, options, resource, id)
  }

  function all(resource: ResourceName): StoraRecord[] {
    return [...tables(resource).rows.values()].map((row) => present(tables, options, resource, row))
  }

  return { put, create, update, updateAhead, backUp, remove, get, all }
}
