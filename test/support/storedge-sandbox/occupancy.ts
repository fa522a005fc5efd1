import { isDeepStrictEqual } from 'node:util'
import type { Data } from './tables.ts'
import { type Fields, idOf } from './values.ts'

/** Brings the tenant and unit of a ledger into line after it changed. Either side is absent for a create or a removal. */
export function followLedger(data: Data, before: Fields | undefined, after: Fields | undefined, at: number): void {
  const { tables, options } = data
  const relevant = ['active', 'delinquent', 'tenant', 'unit']
  if (relevant.every((name) => isDeepStrictEqual(before?.[name], after?.[name]))) return
  const open = [...tables.ledgers.values()].map((row) => row.record).filter((ledger) => ledger.active)

  function set(resource: 'tenants' | 'units', id: string, fields: Fields): void {
    const row = tables[resource].get(id)
    if (!row) return
    const record = { ...row.record, ...fields }
    const touched = options.ledgerTouchesTenantAndUnit && !isDeepStrictEqual(record, row.record)
    tables[resource].set(id, { ...row, record, changedAt: touched ? at : row.changedAt })
  }

  for (const side of [before, after]) {
    const [tenantId = '', unitId = ''] = [idOf(side?.tenant), idOf(side?.unit)]
    const held = open.filter((ledger) => idOf(ledger.tenant) === tenantId)
    set('tenants', tenantId, {
      active: held.length > 0,
      delinquent: held.some((ledger) => ledger.delinquent),
      current_ledger_ids: held.map((ledger) => ledger.id),
    })
    const current = open.findLast((ledger) => idOf(ledger.unit) === unitId)
    set('units', unitId, {
      status: current ? 'occupied' : 'vacant',
      available_for_move_in: !current,
      current_ledger_id: current?.id ?? null,
      current_tenant_id: idOf(current?.tenant) ?? null,
    })
  }
}
