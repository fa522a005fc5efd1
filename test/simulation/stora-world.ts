import { fileUrl, GATEWAY_KINDS, RESOURCE_NAMES, startStoraSandbox } from '../../src/sandbox/stora/index.ts'
import { invoiceLine, lineAmounts } from '../../src/sandbox/stora/pricing.ts'
import { RESOURCES } from '../../src/sandbox/stora/resources.ts'
import { iso, post, SECRET } from '../support/stora.ts'

const EDITS = {
  contacts: (n) => ({ full_name: `Customer ${n}` }),
  tenancies: (n) => ({ ends_at: new Date(Date.UTC(2030, 0, n)).toISOString() }),
  subscriptions: (n) => ({ cancellation_reason: `Reason ${n}` }),
  invoices: (n) => ({
    status: ['open', 'paid'][n % 2],
    number: `N-${n}`,
    line_items: Array(n % 4).fill({
      ...invoiceLine('Rent', 'RENT', lineAmounts({ pricesIncludeTax: true }, { price: 120 })),
      quantity: n,
    }),
  }),
}

const RELATIONS = {
  contacts: {},
  tenancies: { contact: 'contacts', subscription: 'subscriptions' },
  subscriptions: { contact: 'contacts', tenancy: 'tenancies' },
  invoices: { contact: 'contacts', subscription: 'subscriptions' },
}

/** Stora with every unknown decided by the seed, as the simulation drives it. */
async function start(random, seed, switches) {
  const resources = Object.keys(EDITS)
  const kinds = Object.fromEntries(resources.map((name) => [name, random.pick(['filter', 'sort', 'neither'])]))
  const withKind = (kind) => resources.filter((name) => kinds[name] === kind)
  const drawn = {
    maxPageSize: random.pick([4, 7, 100]),
    timeFilter: Object.fromEntries(
      withKind('filter').map((name) => [name, random.pick(['updated_since', 'updated_after'])]),
    ),
    sortByUpdated: withKind('sort'),
    unknownParams: random.pick(['ignore', 'reject']),
    tieOrder: random.pick(['stable', 'shuffled']),
    clockSkewSeconds: random.pick([-86_400, -90, 0, 90, 86_400]),
    invoiceUpdatedAt: random.chance(0.3),
    expandable: random.pick(['all', 'confirmed']),
    webhookRelations: random.pick(['stubs', 'expanded']),
  }
  const sandbox = await startStoraSandbox({
    ...drawn,
    seed,
    rateLimit: null,
    deleteEvents: true,
    embeddedCopies: switches.abridged ? 'abridged' : 'whole',
    eventTimePrecision: switches.eventMilliseconds ? 'milliseconds' : 'seconds',
    readTimePrecision: switches.readMilliseconds ? 'milliseconds' : 'seconds',
    signedUrls: Boolean(switches.signedUrls),
  })
  const { store } = sandbox
  const idsOf = (records) => records.map(({ id }) => id).sort()
  const changeableIds = (resource) => idsOf(store.all(resource))

  function create(resource, fields = {}) {
    // Relations favour the records that change most, so that embedded copies race their own events.
    const relations = Object.entries(RELATIONS[resource]).map(([name, target]) => {
      const id = random.pick(changeableIds(target).slice(0, 4))
      return [name, id ? { id } : null]
    })
    const document = resource === 'contacts' && { metadata: { proof_of_address: fileUrl(`${random.hex(8)}.pdf`) } }
    return store.create(resource, { ...Object.fromEntries(relations), ...document, ...fields }).id
  }

  const hoursAgo = (hours) => ({ created_at: iso(sandbox.now().getTime() - hours * 3_600_000) })
  store.create('sites', hoursAgo(24))
  for (const resource of resources) for (let n = 0; n < 20; n += 1) create(resource, hoursAgo(2 + Math.floor(n / 2)))
  // Only now, as these records are meant to be hours old.
  Object.assign(sandbox.options, {
    readLagMs: switches.readLagMs ?? 0,
    newRecordDelayMs: switches.newRecordDelayMs ?? 0,
  })
  return {
    name: 'stora',
    sandbox,
    drawn,
    resources,
    checked: [...resources, 'sites'],
    identifiedBy: 'sites',
    abridges: switches.abridged,
    edits: EDITS,
    faults: ['500', '503', 'api_error', 'html', 'half_body', 'reset'],
    env: {
      STORA_API_URL: sandbox.url,
      STORA_ACCESS_TOKEN: sandbox.token,
      STORA_WEBHOOK_SECRET: SECRET,
      STORA_RATE_LIMIT: '5000/s',
    },
    all: (resource) => store.all(resource),
    changeableIds,
    create,
    event: (resource, id, verb) => sandbox.event(`${RESOURCES[resource].singular}.${verb}`, resource, id),
    deliver: async (url, event) => (await post(url, event)).status,
    otherAccountSettings: () => ({ STORA_ACCESS_TOKEN: sandbox.otherAccount().token }),
    otherAccountIds: () => RESOURCE_NAMES.flatMap((resource) => idsOf(sandbox.otherAccount().store.all(resource))),
  }
}

export const stora = { start, gatewayKinds: GATEWAY_KINDS }
