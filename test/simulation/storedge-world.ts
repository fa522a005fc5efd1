import { postEvent, storedgeSettings } from '../support/storedge.ts'
import { startStoredgeSandbox } from '../support/storedge-sandbox/index.ts'

const EDITS = {
  tenants: (n) => ({ last_name: `Customer ${n}` }),
  units: (n) => ({ price: n + 0.95 }),
  ledgers: (n) => ({ current_rate: n }),
  invoices: (n) => ({ total: n }),
}

/** storEDGE with two facilities, as the simulation drives it. */
export async function storedgeVendor(random, seed) {
  const sandbox = await startStoredgeSandbox({
    seed,
    maxPageSize: random.pick([4, 7, 100]),
    order: random.pick(['oldest_first', 'newest_first', 'changed_last']),
    updatedSince: random.pick(['inclusive', 'exclusive', 'ignored']),
    embeddedTenant: random.pick(['partial', 'whole']),
    clockSkewSeconds: random.pick([-86_400, 0, 86_400]),
  })
  const { store, facilityIds } = sandbox
  const facilityOf = (resource, id) =>
    facilityIds.find((facility) => store.all(resource, facility).some((record) => record.id === id))
  // Records that are never edited or removed, for the others to refer to.
  const anchors = new Map(
    facilityIds.map((facility) => [facility, store.create(facility, 'ledgers', { active: false })]),
  )
  const fixed = [...anchors.values()].flatMap(({ id, tenant, unit }) => [id, tenant.id, unit.id])
  function create(resource) {
    const facility = random.pick(facilityIds)
    const { id, tenant, unit } = anchors.get(facility)
    const fields = {
      ledgers: { active: false, tenant: { id: tenant.id }, unit: { id: unit.id } },
      invoices: { ledger_id: id },
    }
    return store.create(facility, resource, fields[resource]).id
  }
  for (const resource of Object.keys(EDITS)) for (let n = 0; n < 24; n += 1) create(resource)
  const reduced = (record) => ({
    ...record,
    ...Object.fromEntries(
      ['tenant', 'unit', 'unit_type'].filter((key) => record[key]).map((key) => [key, { id: record[key].id }]),
    ),
  })
  return {
    name: 'storedge',
    sandbox,
    resources: Object.keys(EDITS),
    fixed,
    faults: ['500', '503', 'html', 'half_body', 'reset'],
    env: { ...storedgeSettings(sandbox), STOREDGE_KEEP_SENSITIVE: 'true' },
    all: (resource) => store.all(resource).map(reduced),
    create,
    edit: (resource, id, n) => store.update(resource, id, EDITS[resource](n)),
    remove: (resource, id) => store.remove(resource, id),
    // storEDGE has no invoice events.
    event: (resource, id) =>
      resource === 'invoices'
        ? undefined
        : sandbox.event('thing.changed', facilityOf(resource, id), { [`${resource.slice(0, -1)}_id`]: id }),
    deliver: postEvent,
  }
}
