import { startStoraSandbox } from '../../src/sandbox/stora/index.ts'
import { post, SECRET } from '../support/stora.ts'

const EDITS = {
  contacts: (n) => ({ full_name: `Customer ${n}` }),
  tenancies: (n) => ({ ends_at: new Date(Date.UTC(2030, 0, n)).toISOString() }),
  subscriptions: (n) => ({ cancellation_reason: `Reason ${n}` }),
  invoices: (n) => ({
    status: ['open', 'paid'][n % 2],
    number: `N-${n}`,
    line_items: Array(n % 4).fill({ quantity: n }),
  }),
}

/** Stora with every unknown decided by the seed, as the simulation drives it. */
export async function storaVendor(random, seed) {
  const resources = Object.keys(EDITS)
  const kinds = Object.fromEntries(resources.map((name) => [name, random.pick(['filter', 'sort', 'neither'])]))
  const withKind = (kind) => resources.filter((name) => kinds[name] === kind)
  const sandbox = await startStoraSandbox({
    seed,
    rateLimit: null,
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
    deleteEvents: true,
  })
  const { store } = sandbox
  for (const resource of resources) {
    for (let n = 0; n < 20; n += 1) {
      const createdAt = new Date(sandbox.now().getTime() - (2 + Math.floor(n / 2)) * 3_600_000)
      store.create(resource, { created_at: createdAt.toISOString().replace(/\.\d+/, '') })
    }
  }
  return {
    name: 'stora',
    sandbox,
    resources,
    faults: ['500', '503', 'api_error', 'html', 'half_body', 'reset'],
    env: {
      STORA_API_URL: sandbox.url,
      STORA_ACCESS_TOKEN: sandbox.token,
      STORA_WEBHOOK_SECRET: SECRET,
      STORA_RATE_LIMIT: '5000/s',
    },
    all: (resource) => store.all(resource),
    create: (resource) => store.create(resource).id,
    edit: (resource, id, n) => store.update(resource, id, EDITS[resource](n)),
    remove: (resource, id) => store.remove(resource, id),
    event: (resource, id) => sandbox.event('thing.changed', resource, id),
    deliver: async (url, event) => (await post(url, event)).status,
  }
}
