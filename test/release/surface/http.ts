import { keysOf } from './keys.ts'

/** These are not in /openapi.json. */
const CONSOLE = [
  'GET /',
  'GET /login',
  'GET /reports',
  'GET /reports/{name}',
  'GET /reports/{name}/csv',
  'GET /reports/{name}/xlsx',
  'GET /reports/all/xlsx',
  'GET /search',
  'GET /customers/{connection}/{id}',
  'GET /units/{connection}/{id}',
  'GET /sync',
  'GET /events',
  'GET /events/{connection}/{id}',
  'POST /login',
  'POST /logout',
  'POST /sync/{connection}',
  'POST /sync/{connection}/replay-failed',
  'POST /events/{connection}/{id}/replay',
]

async function call({ server, env, eventId, letUnit }, route) {
  const [method, template] = route.split(' ')
  const id = route.includes('/customers/') ? letUnit.customer_id : route.includes('/units/') ? letUnit.unit_id : eventId
  const path = template
    .replace('{connection}', 'stora')
    .replace('{id}', id)
    .replace('{name}', 'occupancy')
    .replace(/search$/, 'search?q=1')
  const response = await fetch(server.url + path, {
    method,
    headers: { authorization: `Bearer ${env.ADMIN_TOKEN}` },
    body: route === 'POST /login' ? new URLSearchParams({ token: env.ADMIN_TOKEN }) : undefined,
    redirect: 'manual',
  })
  return { status: response.status, text: await response.text() }
}

async function operations(world) {
  const { paths = {} } = JSON.parse((await call(world, 'GET /openapi.json')).text)
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ ...operation, route: `${method.toUpperCase()} ${path}` })),
  )
}

export async function readRoutes(world) {
  const facts = (await operations(world)).flatMap(({ route, operationId, parameters = [], responses }) => [
    `${route} is named ${operationId}`,
    ...parameters.map((parameter) => `${route} takes ${parameter.name} in the ${parameter.in}`),
    ...Object.keys(responses).map((status) => `${route} documents ${status}`),
  ])
  for (const route of CONSOLE) facts.push(`${route} answers ${(await call(world, route)).status}`)
  return facts
}

/** Calls every route that needs no vendor's request, and each report by name. */
export async function readAnswers(world) {
  const documented = (await operations(world)).map(({ route }) => route)
  const { reports = [] } = JSON.parse((await call(world, 'GET /api/reports')).text)
  const facts = []
  for (const route of [
    ...documented.filter((route) => / \/(api\/|healthz|readyz)/.test(route) && !route.endsWith('/reports/{name}')),
    ...reports.map(({ name }) => `GET /api/reports/${name}`),
    'GET /api/reports/no_such_report',
  ]) {
    const { status, text } = await call(world, route)
    facts.push(`${route} answers ${status}`, ...keysOf(route, text))
  }
  return facts
}

export async function readMetrics(world) {
  const { text } = await call(world, 'GET /metrics')
  const types = [...text.matchAll(/^# TYPE (\w+) (\w+)/gm)].map(([, name, type]) => `${name} is a ${type}`)
  const labels = [...text.matchAll(/^(\w+)\{(.*)\}/gm)].flatMap(([, name, pairs]) =>
    pairs.match(/\w+(?==")/g).map((label) => `${name} has the label ${label}`),
  )
  return [...types, ...labels]
}
