import { fileUrl } from '../../src/sandbox/disguises.ts'
import { postEvent, storedgeSettings } from '../support/storedge.ts'
import { GATEWAY_KINDS, startStoredgeSandbox } from '../support/storedge-sandbox/index.ts'

const EDITS = {
  tenants: (n) => ({ last_name: `Customer ${n}` }),
  units: (n) => ({ price: n + 0.95 }),
  ledgers: (n) => ({ current_rate: n }),
  invoices: (n) => ({ total: n }),
}

/** storEDGE with two facilities, as the simulation drives it. */
async function start(random, seed, switches) {
  const drawn = {
    maxPageSize: random.pick([4, 7, 100]),
    order: random.pick(['oldest_first', 'newest_first', 'changed_last']),
    updatedSince: random.pick(['inclusive', 'exclusive', 'ignored']),
    embeddedTenant: random.pick(['partial', 'whole']),
    clockSkewSeconds: random.pick([-86_400, 0, 86_400]),
  }
  const sandbox = await startStoredgeSandbox({
    ...drawn,
    seed,
    embeddedUnit: switches.abridged ? 'partial' : 'whole',
    signedUrls: Boolean(switches.signedUrls),
  })
  const { store, facilityIds } = sandbox
  const facilityOf = (resource, id) =>
    facilityIds.find((facility) => store.all(resource, facility).some((record) => record.id === id))
  // Records that are never edited or removed, for the others to refer to.
  const anchors = new Map(
    facilityIds.map((facility) => [facility, store.create(facility, 'ledgers', { active: false })]),
  )
  const fixed = [...anchors.values()].flatMap(({ id, tenant, unit }) => [id, tenant.id, unit.id])
  const changeableIds = (resource, facility) =>
    store
      .all(resource, facility)
      .map(({ id }) => id)
      .filter((id) => !fixed.includes(id))
      .sort()
  function create(resource) {
    const facility = random.pick(facilityIds)
    // Ledgers favour the records that change most, so that embedded copies race their own reads.
    const often = (target) => ({ id: random.pick(changeableIds(target, facility).slice(0, 2)) })
    const fields = {
      units: () => ({ photo_url: fileUrl(`${random.hex(8)}.jpg`) }),
      ledgers: () => ({ active: false, tenant: often('tenants'), unit: often('units') }),
      invoices: () => ({ ledger_id: anchors.get(facility).id }),
    }
    return store.create(facility, resource, fields[resource]?.()).id
  }
  for (const resource of Object.keys(EDITS)) for (let n = 0; n < 24; n += 1) create(resource)
  // Only now, so that the first read finds these records.
  Object.assign(sandbox.options, {
    readLagMs: switches.readLagMs ?? 0,
    newRecordDelayMs: switches.newRecordDelayMs ?? 0,
  })
  const reduced = (record) => ({
    ...record,
    ...Object.fromEntries(
      ['tenant', 'unit', 'unit_type'].filter((key) => record[key]).map((key) => [key, { id: record[key].id }]),
    ),
  })
  return {
    name: 'storedge',
    sandbox,
    drawn,
    resources: Object.keys(EDITS),
    checked: Object.keys(EDITS),
    identifiedBy: 'facilities',
    abridges: switches.abridged || drawn.embeddedTenant === 'partial',
    edits: EDITS,
    faults: ['500', '503', 'html', 'half_body', 'reset'],
    env: { ...storedgeSettings(sandbox), STOREDGE_KEEP_SENSITIVE: 'true' },
    all: (resource) => store.all(resource).map(reduced),
    create,
    changeableIds,
    // storEDGE has no invoice events.
    event: (resource, id) =>
      resource === 'invoices'
        ? undefined
        : sandbox.event('thing.changed', facilityOf(resource, id), { [`${resource.slice(0, -1)}_id`]: id }),
    deliver: postEvent,
    otherAccountSettings() {
      const { accessId, secretKey } = sandbox.otherAccount()
      return { STOREDGE_ACCESS_ID: accessId, STOREDGE_SECRET_KEY: secretKey }
    },
    // The other company's key reads nothing here.
    otherAccountIds: () => [],
  }
}

export const storedge = {
  start,
  gatewayKinds: GATEWAY_KINDS,
  // Its events carry ids only, and its reads always have milliseconds.
  lacksSwitches: ['eventMilliseconds', 'readMilliseconds'],
}
