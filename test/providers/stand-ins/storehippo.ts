import { fresh, onlyParameters, Refusal, rows, startKit, Violation, wholeNumber } from './kit.ts'
import { addOAuth } from './oauth.ts'

const AREAS = ['orders', 'customers', 'products', 'content', 'script_tags', 'controllers', 'checkouts']
const AREA_OF = { orders: 'orders', products: 'products', users: 'customers' }
const OPERATORS = { equal: (a, b) => a === b, less_than: (a, b) => a < b, greater_than: (a, b) => a > b }

function sampleRecords() {
  const hoursAgo = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString()
  const stamps = (n) => ({ _id: fresh(''), created_on: hoursAgo(900 - n), updated_on: hoursAgo(1 + ((n * 37) % 500)) })
  return {
    orders: rows(230, (n, label) => ({
      ...stamps(n),
      order_id: `ORDER${label}`,
      status: 'open',
      email: `customer${label}@example.com`,
      user_id: null,
      items: [{ _id: fresh(''), name: 'Packing box', price: '12.50', quantity: n % 2 ? 2 : '2' }],
      sub_total: '25.00',
      total: n % 2 ? 29.5 : '29.50',
      currency: n % 7 ? { name: 'INR' } : {},
      payment_method: { name: 'Card' },
    })),
    // A whole number of pages, so that only an empty page ends this list.
    products: rows(150, (n, label) => ({ _id: fresh(''), name: `Product ${label}`, sku: `SKU-${label}`, price: n })),
    users: rows(120, (n, label) => ({
      ...stamps(n),
      first_name: 'Customer',
      last_name: label,
      email: `customer${label}@example.com`,
      active: '1',
    })),
  }
}

function filtersIn(c) {
  try {
    return JSON.parse(c.req.query('filters') ?? '[]').map(({ field, value, operator = 'equal' }) => {
      if (!OPERATORS[operator]) throw new Error(operator)
      return { field, passes: (row) => OPERATORS[operator](row[field], value) }
    })
  } catch {
    throw new Violation(400, 'filters must be a JSON list of field, value and a known operator')
  }
}

function sorted(all, sort) {
  if (!sort) return all
  const [field, direction] = sort.startsWith('-') ? [sort.slice(1), -1] : [sort, 1]
  return all.toSorted((a, b) => direction * (Number(a[field] > b[field]) - Number(a[field] < b[field])))
}

export async function storehippo(switches = {}) {
  // The empty page beside the error is what would make a careless mirror delete everything.
  const word = ({ code, message }, c) => c.json(code ? { error: code } : { error: message, messages: [], data: [] })
  const [password, gatewayKey] = [fresh('user-password-'), fresh('gateway-key-')]
  const withSecrets = {
    orders: (row) => ({ ...row, payment_method: { ...row.payment_method, settings: { merchant_salt: gatewayKey } } }),
    products: (row) => row,
    users: (row) => ({ ...row, password }),
  }
  const { app, standIn } = await startKit('/api/1.1', word, {
    records: sampleRecords(),
    idField: '_id',
    secretsInData: [password, gatewayKey],
    personalToken: fresh('key-'),
    maxPageSize: 50,
    /** When off, a filter on `updated_on` is ignored. */
    timeFilter: false,
    ...switches,
  })
  const oauth = addOAuth(
    { app, standIn },
    {
      authorizePath: '/admin/oauth/authorization',
      tokenPath: '/admin/oauth/token',
      separator: ',',
      scopes: AREAS.flatMap((area) => [`read_${area}`, `write_${area}`]),
      needsResponseType: false,
      grantTypes: ['authorization_code'],
      answer: ({ access_token }) => ({ access_token }),
    },
  )

  function authenticate(c, resource) {
    const key = c.req.header('access-key')
    if (key === undefined) oauth.requireBearer(c, `read_${AREA_OF[resource]}`)
    else if (key !== standIn.personalToken) throw new Refusal(401, 'Unauthorized')
  }

  for (const resource of Object.keys(AREA_OF)) {
    app.get(`/api/1.1/entity/ms.${resource}`, (c) => {
      authenticate(c, resource)
      onlyParameters(c, 'start', 'limit', 'sort', 'filters')
      const [start, limit] = [wholeNumber(c, 'start', 0, 0), Math.min(wholeNumber(c, 'limit', 50), standIn.maxPageSize)]
      const filters = filtersIn(c).filter(({ field }) => standIn.timeFilter || field !== 'updated_on')
      const matching = standIn.records[resource].filter((row) => filters.every(({ passes }) => passes(row)))
      const data = sorted(matching, c.req.query('sort'))
        .slice(start, start + limit)
        .map(withSecrets[resource])
      return c.json({ messages: [], data, paging: { start, limit, count: data.length, total: start + data.length } })
    })
    app.get(`/api/1.1/entity/ms.${resource}/:id`, (c) => {
      authenticate(c, resource)
      const row = standIn.records[resource].find(({ _id }) => _id === c.req.param('id'))
      if (!row) throw new Refusal(404, 'No such record')
      return c.json({ messages: [], data: withSecrets[resource](row) })
    })
  }
  return standIn
}
