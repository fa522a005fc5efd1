import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { z } from 'zod'
import { EDITIONS } from '../../src/sources/profile/editions.ts'
import { profileSchema } from '../../src/sources/profile/schema.ts'
import { digestOf, shippedProfiles } from '../../src/sources/profile/shipped.ts'
import { parseProfile } from '../../src/sources/profile/validate.ts'
import { cli, scratchFolder, serve } from '../support/cli.ts'
import { freshDatabase } from '../support/database.ts'
import { connected, shipped } from './connected.ts'
import { standIns } from './stand-ins/index.ts'

test.each([
  ['shootproof', { paste: true, refreshes: true }],
  ['savvycal', { refreshes: true }],
  ['supla', { refreshes: true }],
  ['storehippo', {}],
  ['scopestack', { paste: true, refreshes: true, switches: { hideInactive: false } }],
  ['doctape', {}],
  ['webmini', { refreshes: true }],
])(
  '%s goes from authorization to rows, through refreshes and a deletion',
  async (name, { paste, refreshes, switches }) => {
    const world = await connected(name, { switches })
    const { standIn } = world
    await world.authorize(paste)
    if (refreshes) standIn.expireAccessTokens()
    await world.expectSynced()
    Object.values(standIn.records).at(-1).pop()
    if (refreshes) standIn.expireAccessTokens()
    await world.expectSynced('--full')
    expect(standIn.grants).toEqual(['authorization_code', ...(refreshes ? ['refresh_token', 'refresh_token'] : [])])

    if (name === 'doctape') {
      standIn.expireAccessTokens()
      expect(await world.run('sync')).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('connections authorize extra'),
      })
      expect(standIn.violations).toEqual([])
    }
    if (name === 'shootproof') {
      expect((await world.run('verify')).code).toBe(0)
      const brand = String(standIn.records.brands.shift().id)
      await world.run('sync', '--full')
      expect(
        await world.value('select bool_and(deleted_at is not null) from sources.records where parent_id = $1', [brand]),
      ).toBe(true)
      await world.run('connections', 'remove', 'extra')
      expect(standIn.revoked).toHaveLength(1)
    }
  },
)

test.each([
  ['savvycal', 'events', () => []],
  ['webmini', 'items', (standIn) => ['--username', standIn.personalUser]],
])('%s works with a personal token, and its signed webhooks bring in records', async (name, resource, flags) => {
  const world = await connected(name, {
    flags,
    input: (standIn) => `ACCESS_TOKEN=${standIn.personalToken}\nWEBHOOK_SECRET=hook-secret`,
  })
  const server = await serve('start', world.env)
  await server.waitFor(/Run finished/)
  expect((await world.standIn.webhook(`${server.url}/webhooks/extra`, 'wrong')).status).toBe(401)
  const { status, recordId } = await world.standIn.webhook(`${server.url}/webhooks/extra`, 'hook-secret')
  expect(status).toBe(200)
  await expect
    .poll(() => world.value('select resource from sources.records where id = $1', [String(recordId)]))
    .toBe(resource)
})

test("a token that names a server outside the vendor's domain is sent nowhere", async () => {
  const other = await standIns.doctape()
  onTestFinished(() => other.close())
  let reached = false
  other.intercept = () => {
    reached = true
  }
  const world = await connected('supla', { input: () => `token.${Buffer.from(other.url).toString('base64')}` })
  expect(await world.run('sync')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('not an https address in supla.org'),
  })
  expect(reached).toBe(false)
})

test('an answer of an unexpected shape says what is unknown, and a corrected copy of the profile reads it', async () => {
  const keyed = {
    switches: { wrapper: 'items' },
    input: (standIn) => `${standIn.personalUser}:${standIn.personalToken}`,
  }
  const world = await connected('webmini', keyed)
  expect(await world.run('sync')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/keys are items.*not documented.*copy of the profile/),
  })
  const file = join(scratchFolder(), 'mine.json')
  writeFileSync(
    file,
    `\uFEFF${shipped('webmini').replace('"name": "items",', '"name": "items", "recordsAt": "items", // seen in use')}`,
  )
  expect((await world.run('connections', 'add', 'extra', '--replace', '--profile', file)).code).toBe(0)
  await world.expectSynced()
})

test('a mistake in a profile is named by line and key', async () => {
  const file = join(scratchFolder(), 'typed.json')
  writeFileSync(
    file,
    '{\n"name": "shop",\n"api": {"url": "http://example.com"},\n"lists": [\n{"name": "orders", "pth": "/orders"}]}',
  )
  const { code, stderr } = await cli(['connections', 'add', 'shop', '--profile', file], {
    DATABASE_URL: (await freshDatabase()).url,
  })
  expect(code).toBe(2)
  for (const mistake of [
    'line 3, api.url: must be an https',
    'line 5, lists.0.path: is missing',
    'line 5, lists.0.pth: is not a known key',
  ]) {
    expect(stderr).toContain(mistake)
  }
  expect(() => parseProfile('{\n"name": "shop"\n"api": {}}', 'typed.json')).toThrow(
    'typed.json line 3: not valid JSON (comma expected)',
  )
  expect(() => parseProfile(shipped('shootproof').replace('"per": "brands"', '"per": "brand"'), 'x')).toThrow(
    'lists.1.per: must name an earlier list',
  )
})

test('the shipped profiles are valid, and the published JSON Schema is current', () => {
  expect(shippedProfiles().map((name) => parseProfile(shipped(name), name).name)).toEqual(Object.keys(standIns).sort())
  expect(JSON.parse(shipped('profile.schema'))).toEqual(z.toJSONSchema(profileSchema))
})

test.each(shippedProfiles())('the present edition of %s is on record, so that its copies will be corrected', (name) => {
  expect(EDITIONS[name]).toContain(digestOf(parseProfile(shipped(name), name)))
})
