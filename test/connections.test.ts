import { randomBytes } from 'node:crypto'
import { expect, onTestFinished, test } from 'vitest'
import { startStoraSandbox } from '../src/sandbox/stora/index.ts'
import { cli, serve } from './support/cli.ts'
import { freshDatabase } from './support/database.ts'
import { expectMirrored, post } from './support/stora.ts'

const newKey = () => randomBytes(32).toString('base64')

async function operator(seed) {
  const sandbox = await startStoraSandbox({ rateLimit: null, seed })
  onTestFinished(() => sandbox.close())
  sandbox.store.create('contacts')
  sandbox.store.create('invoices', { status: 'open' })
  return sandbox
}

const add = (name, sandbox, env, input, ...flags) =>
  cli(['connections', 'add', name, '--api-url', sandbox.url, '--rate-limit', '5000/s', ...flags], env, { input })

test('a running server picks up connections, keeps them apart, and is not slowed by a broken one', async () => {
  const { url, sql, value } = await freshDatabase()
  const env = { DATABASE_URL: url, ENCRYPTION_KEY: newKey(), API_TIMEOUT_SECONDS: '600' }
  // One seed gives both operators the same record ids.
  const [north, south, broken] = await Promise.all([operator(1), operator(1), operator(2)])
  south.store.update('contacts', south.store.all('contacts')[0].id, { full_name: 'Southern' })
  broken.intercept = () => 'hang'
  const server = await serve('start', env)
  expect((await add('broken', broken, env, broken.token)).code).toBe(0)
  await Promise.all([
    add(
      'north',
      north,
      env,
      `STORA_ACCESS_TOKEN=${north.token}\r\nWEBHOOK_SECRET="north-secret"\r\n`,
      '--time-zone',
      'Europe/London',
    ),
    add('south', south, { ...env, STORA_ACCESS_TOKEN: south.token }, ''),
  ])
  await expect
    .poll(() => value(`select count(distinct connection_id)::int from unitmirror.runs where outcome = 'succeeded'`))
    .toBe(2)
  await expectMirrored(sql, north, 'north')
  await expectMirrored(sql, south, 'south')
  expect(await value('select count(distinct connection_id)::int from reports.revenue_by_month')).toBe(2)
  const deliver = async (name) =>
    (await post(`${server.url}/webhooks/${name}`, { event: { id: 'e', type: 'x' } }, { secret: 'north-secret' })).status
  expect([await deliver('north'), await deliver('south')]).toEqual([200, 401])
  expect(JSON.parse((await cli(['connections', 'list', '--json'], env)).stdout)).toMatchObject([
    { id: 'broken' },
    { id: 'north', time_zone: 'Europe/London' },
    { id: 'south', time_zone: 'UTC' },
  ])

  await Promise.all([
    cli(['connections', 'remove', 'north'], env),
    cli(['connections', 'remove', 'south', '--delete-rows'], env),
  ])
  await expect.poll(() => deliver('north')).toBe(404)
  expect(await value('select array_agg(distinct connection_id) from unitmirror.history')).toEqual(['north'])
  expect(await value('select count(*)::int from reports.revenue_by_month')).toBe(0)
  expect(await value('select array_agg(connection_id) from unitmirror.secrets')).toEqual(['broken'])
})

test('secrets are stored encrypted; a wrong key is named, and the key can be rotated', async () => {
  const { url, value } = await freshDatabase()
  const [old, fresh] = [newKey(), newKey()]
  const withKey = (key) => ({ DATABASE_URL: url, ENCRYPTION_KEY: key })
  const sandbox = await operator(1)
  expect(await add('north', sandbox, withKey(''), sandbox.token)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('ENCRYPTION_KEY'),
  })
  await add('north', sandbox, withKey(old), 'Bearer expired-token\n')
  expect(await add('north', sandbox, withKey(old), sandbox.token)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--replace'),
  })
  expect((await cli(['connections', 'add', 'north', '--replace'], withKey(old), { input: sandbox.token })).code).toBe(0)
  expect(await value('select concat(s, c) from unitmirror.secrets s, unitmirror.connections c')).not.toContain(
    sandbox.token,
  )

  expect(await cli(['sync'], withKey(fresh))).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('ENCRYPTION_KEY is not the key'),
  })
  expect((await cli(['connections', 'rotate-key'], withKey(`${fresh},${old}`))).code).toBe(0)
  expect((await cli(['sync'], withKey(fresh))).code).toBe(0)
  expect(await value('select count(*)::int from stora.contacts')).toBe(1)
})
