import { isDeepStrictEqual } from 'node:util'
import type { Data, Row } from './tables.ts'
import { type Fields, idOf } from './values.ts'

/** Brings the tenant and unit of a ledger into line after it changed. Either side is absent for a create or a removal. */
export function followLedger(data: Data, before: Fields | undefined, after: Fields | undefined, at: number): void {
  const { tables, options } = data
  const relevant = ['active', 'delinquent', 'tenant', 'unit']
  if (relevant.every((name) => isDeepStrictEqual(before?.[name], after?.[name]))) return
  const open = [...tables.ledgers.values()].map((row) => row.record).filter((ledger) => ledger.active)

  function set(row: Row | undefined, fields: Fields): void {
    if (!row) return
    const record = { ...row.record, ...fields }
    if (options.ledgerTouchesTenantAndUnit && !isDeepStrictEqual(record, row.record)) row.changedAt = at
    row.record = record
  }

  for (const side of [before, after]) {
    const [tenantId = '', unitId = ''] = [idOf(side?.tenant), idOf(side?.unit)]
    const held = open.filter((ledger) => idOf(ledger.tenant) === tenantId)
    set(tables.tenants.get(tenantId), {
      active: held.length > 0,
      delinquent: held.some((ledger) => ledger.delinquent),
      current_ledger_ids: held.map((ledger) => ledger.id),
    })
    const current = open.findLast((ledger) => idOf(ledger.unit) === unitId)
    set(tables.units.get(unitId), {
      status: current ? 'occupied' : 'vacant',
      available_for_move_in: !current,
      current_ledger_id: current?.id ?? null,
      current_tenant_id: idOf(current?.tenant) ?? null,
    })
  }
}
