import { isDeepStrictEqual } from 'node:util'
import type { Random } from '../../../src/sandbox/random.ts'
import { followLedger } from './occupancy.ts'
import { vendorTime } from './options.ts'
import type { ResourceName } from './resources.ts'
import { type Data, listed, present, type Row } from './tables.ts'
import { TEMPLATES } from './templates/index.ts'
import { DAY, type Fields, type StoredgeRecord, timeOf, timestamp, uuid } from './values.ts'

/**
 * The company's data. Records come back as the API would show them: change them through `update` only.
 * `at` backdates a change, in epoch milliseconds.
 */
export interface Store {
  /**
   * A ledger takes `tenant: { id }` and `unit: { id }`; a related record that is left out is added.
   * An invoice needs `ledger_id` (or a list of them), which its body never shows.
   * A discount plan is listed by each facility in its `facility_ids`.
   */
  create(facilityId: string, resource: ResourceName, fields?: Fields, at?: number): StoredgeRecord
  update(resource: ResourceName, id: string, fields: Fields, at?: number): StoredgeRecord
  /** An edit stamped a year ahead. `updated_since` goes by that stamp, until the next edit brings it back. */
  updateAhead(resource: ResourceName, id: string, fields: Fields): StoredgeRecord
  /** Returns a function that puts the record back as it is now, with the change time that it has now. */
  backUp(resource: ResourceName, id: string): () => StoredgeRecord
  /** Leaves no trace. A ledger takes its invoices with it. */
  remove(resource: ResourceName, id: string): void
  get(resource: ResourceName, id: string): StoredgeRecord | undefined
  /** What the lists hold, so `deleted: true` rows only under `listsDeleted`. */
  all(resource: ResourceName, facilityId?: string): StoredgeRecord[]
}

const BALANCE = 'current_account_balance'

export function createStore(data: Data, facilityIds: string[], random: Random): Store {
  const { tables, options } = data
  const serials = new Map<ResourceName, number>()
  const internalIds = new Map<string, number>()

  function existing(resource: ResourceName, id: string): Row {
    const row = tables[resource].get(id)
    if (!row) throw new Error(`The storEDGE sandbox has no ${resource} record "${id}". Create it first`)
    return row
  }

  function ledgersNamedBy(ledgerId: unknown): string[] {
    if (!ledgerId) throw new Error('An invoice in the storEDGE sandbox needs a ledger. Give it a ledger_id')
    return [ledgerId].flat().map((id) => existing('ledgers', String(id)).record.id)
  }

  function internalId(id: string): number {
    const known = internalIds.get(id) ?? 7001 + internalIds.size
    internalIds.set(id, known)
    return known
  }

  function touchLedgersOf(invoice: Row, at: number): void {
    if (!options.invoiceTouchesLedger) return
    for (const id of invoice.ledgerIds) {
      const ledger = existing('ledgers', id)
      tables.ledgers.set(id, { ...ledger, changedAt: Math.max(ledger.changedAt, at) })
    }
  }

  function create(
    facilityId: string,
    resource: ResourceName,
    given: Fields = {},
    at = timeOf(given.created_at) ?? vendorTime(options),
  ): StoredgeRecord {
    if (!facilityIds.includes(facilityId)) {
      throw new Error(`The storEDGE sandbox has no facility "${facilityId}". Use one of its facilityIds`)
    }
    const { ledger_id, ...shown } = given
    const ledgerIds = resource === 'invoices' ? ledgersNamedBy(ledger_id) : []
    const id = String(given.id ?? uuid(random))
    const serial = (serials.get(resource) ?? 0) + 1
    serials.set(resource, serial)
    const add = (name: ResourceName): StoredgeRecord => create(facilityId, name, {}, at)
    const template = TEMPLATES[resource]({
      id,
      facilityId,
      serial,
      label: String(serial).padStart(4, '0'),
      at,
      given,
      newId: () => uuid(random),
      find: (name, wanted = '') => get(name, wanted),
      add,
      first: (name) => listed(data, name, facilityId)[0]?.record ?? add(name),
      internalId,
    })
    const record = { id, ...template, ...shown }
    const row = { record, facilityId, ledgerIds, createdAt: at, changedAt: timeOf(given.updated_at) ?? at }
    return replace(resource, row, at)
  }

  function update(
    resource: ResourceName,
    id: string,
    fields: Fields,
    at = timeOf(fields.updated_at) ?? vendorTime(options),
  ): StoredgeRecord {
    return replace(resource, edited(resource, id, fields, at), at)
  }

  function edited(resource: ResourceName, id: string, fields: Fields, at: number): Row {
    const row = existing(resource, id)
    const { ledger_id, ...shown } = fields
    const record = { ...row.record, ...(resource === 'invoices' ? { updated_at: timestamp(at) } : {}), ...shown }
    const onlyBalance = BALANCE in fields && isDeepStrictEqual(record, { ...row.record, [BALANCE]: fields[BALANCE] })
    return {
      ...row,
      record,
      ledgerIds: ledger_id ? ledgersNamedBy(ledger_id) : row.ledgerIds,
      changedAt: onlyBalance && !options.balanceTouchesLedger ? row.changedAt : at,
    }
  }

  /** `at` is for the records that follow this one, which must not catch its change time if that is a wrong one. */
  function replace(resource: ResourceName, row: Row, at: number): StoredgeRecord {
    const before = tables[resource].get(row.record.id)?.record
    tables[resource].set(row.record.id, row)
    if (resource === 'ledgers') followLedger(data, before, row.record, at)
    touchLedgersOf(row, at)
    return present(data, row)
  }

  function updateAhead(resource: ResourceName, id: string, fields: Fields): StoredgeRecord {
    const now = vendorTime(options)
    return replace(resource, edited(resource, id, fields, now + 365 * DAY), now)
  }

  function backUp(resource: ResourceName, id: string): () => StoredgeRecord {
    const row = existing(resource, id)
    return () => replace(resource, row, vendorTime(options))
  }

  function remove(resource: ResourceName, id: string): void {
    const row = existing(resource, id)
    tables[resource].delete(id)
    touchLedgersOf(row, vendorTime(options))
    if (resource !== 'ledgers') return
    followLedger(data, row.record, undefined, vendorTime(options))
    for (const invoice of tables.invoices.values()) {
      const ledgerIds = invoice.ledgerIds.filter((ledgerId) => ledgerId !== id)
      if (ledgerIds.length === 0) tables.invoices.delete(invoice.record.id)
      else if (invoice.ledgerIds.includes(id)) tables.invoices.set(invoice.record.id, { ...invoice, ledgerIds })
    }
  }

  function get(resource: ResourceName, id: string): StoredgeRecord | undefined {
    const row = tables[resource].get(id)
    return row && present(data, row)
  }

  function all(resource: ResourceName, facilityId?: string): StoredgeRecord[] {
    return listed(data, resource, facilityId).map((row) => present(data, row))
  }

  return { create, update, updateAhead, backUp, remove, get, all }
}
