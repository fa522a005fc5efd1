import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { parseProfile } from '../../src/sources/profile/validate.ts'
import { scratchFolder, serve } from '../support/cli.ts'
import { connected, shipped } from './connected.ts'

const withToken = { input: (standIn) => `ACCESS_TOKEN=${standIn.personalToken}\nWEBHOOK_SECRET=hook-secret` }
const isTokenCall = ({ path }) => path.endsWith('/token')

test("SavvyCal's events are mirrored whether or not the token's user attends them", async () => {
  const world = await connected('savvycal', withToken)
  await world.expectSynced()
  expect(await world.value(`select count(*)::int from sources.records where raw::text like '%colleague@%'`)).toBe(24)
})

test("SavvyCal's events are applied wherever their type puts the record", async () => {
  const world = await connected('savvycal', withToken)
  const { url } = await serve('web', world.env)
  const attendee = { id: 'attendee_1' }
  const deliveries = [
    ['event.canceled', (event) => event],
    ['event.changed', (event) => ({ event, changes: {} })],
    ['event.changed', (event) => event],
    ['event.attendee.added', (event) => ({ event, attendee })],
    ['event.attendee.canceled', (event) => ({ event, attendee, id: attendee.id })],
    ['event.attendee.rescheduled', (new_event) => ({ new_event, attendee })],
  ]
  const ids = []
  for (const [type, payloadOf] of deliveries)
    ids.push((await world.standIn.webhook(`${url}/webhooks/extra`, 'hook-secret', type, payloadOf)).recordId)
  // With the API away, only the events can have brought the rows.
  world.standIn.intercept = () => new Response(null, { status: 401 })
  await world.run('sync')
  expect(await world.value('select array_agg(distinct status) from unitmirror.events')).toEqual(['applied'])
  expect((await world.sql`select id from sources.records`).map(({ id }) => id).sort()).toEqual(ids.sort())
})

test.each([
  ['server_error', 'token', 0, /succeeded/],
  ['temporarily_unavailable', 'token', 0, /succeeded/],
  ['server_error', 'brand', 0, /succeeded/],
  ['invalid_client', 'token', 1, /client's id/],
])("ShootProof's %s from /%s does not cost the grant", async (code, path, exitCode, message) => {
  const world = await connected('shootproof')
  await world.authorize(true)
  world.standIn.expireAccessTokens()
  const failures = [Response.json({ stat: 'fail', code, msg: 'Not now' })]
  world.standIn.intercept = (call) => (call.path.endsWith(path) ? failures.shift() : undefined)
  const first = await world.run('sync')
  expect([first.code, first.stdout + first.stderr]).toEqual([exitCode, expect.stringMatching(message)])
  expect(failures).toEqual([])
  await world.expectSynced()
})

test('a grant that ShootProof has revoked is given up', async () => {
  const world = await connected('shootproof')
  await world.authorize(true)
  world.standIn.expireAccessTokens()
  world.standIn.revokeRefreshTokens()
  await world.run('sync')
  expect((await world.run('sync')).stderr).toContain('connections authorize extra')
  expect(world.standIn.calls.filter(isTokenCall)).toHaveLength(2)
})

test('revoking a token waits out a 429 and a passing failure', async () => {
  const world = await connected('shootproof')
  await world.authorize(true)
  const refusals = [429, 503].map((status) => new Response(null, { status }))
  world.standIn.intercept = () => refusals.shift()
  await world.run('connections', 'remove', 'extra')
  expect(world.standIn.revoked).toHaveLength(1)
})

/** The flags that a profile's row in the manual gives after `lead`. */
function flagsInManual(name, lead) {
  const row = readFileSync('docs/profiles.md', 'utf8')
    .split('\n')
    .find((line) => line.startsWith(`| \`${name}\``))
  return new RegExp(`${lead}[^\`]*\`([^\`]+)\``).exec(row)[1].split(' ')
}

test("a SUPLA application that is local to its instance works as the profile's row says", async () => {
  const flags = ({ instanceUrl }) =>
    flagsInManual('supla', 'local').map((word) => word.replace('INSTANCE', instanceUrl))
  const world = await connected('supla', { switches: { localApp: true }, flags })
  await world.authorize()
  world.standIn.expireAccessTokens()
  await world.expectSynced()
  expect(world.standIn.grants).toEqual(['authorization_code', 'refresh_token'])
})

test("a ScopeStack service account works as the profile's row says, with nobody to authorize it", async () => {
  const flags = () => flagsInManual('scopestack', 'service account')
  const world = await connected('scopestack', { switches: { hideInactive: false }, flags })
  await world.expectSynced()
  // One token for the trial that `connections add` makes, and one for the sync.
  expect(world.standIn.grants).toEqual(['client_credentials', 'client_credentials'])
  expect(await world.run('connections', 'authorize', 'extra')).toMatchObject({ code: 2 })
})

const released = readFileSync('test/providers/released/savvycal.json', 'utf8')

test.each([
  ['by its name', 'savvycal', true],
  ['from its file', JSON.stringify(parseProfile(released, 'savvycal')), true],
  ['from an edited copy', JSON.stringify(parseProfile(released.replace('"all"', '"confirmed"'), 'mine')), false],
])('a profile that the first release added %s is corrected: %#', async (_, stored, corrected) => {
  const world = await connected('savvycal', withToken)
  await world.sql`update unitmirror.connections set settings = settings || jsonb_build_object('PROFILE', ${stored}::text)`
  world.standIn.calls.length = 0
  expect((await world.run('sync')).code).toBe(0)
  expect(world.standIn.calls.some(({ query }) => query.attendance === 'any')).toBe(corrected)
})

test('a copy of a shipped profile that was only reformatted follows the shipped one', async () => {
  const file = join(scratchFolder(), 'copy.json')
  const { $schema: _, ...profile } = JSON.parse(released)
  writeFileSync(
    file,
    `// From the first release\r\n${JSON.stringify(Object.fromEntries(Object.entries(profile).reverse()))}`,
  )
  const world = await connected('savvycal', { ...withToken, profile: file })
  await world.expectSynced()
  expect(shipped('savvycal')).not.toBe(released)
})

test("doctor's JSON holds no id or key from the records of a profile", async () => {
  const profile = join(scratchFolder(), 'own.json')
  const lists = [
    { name: 'users', path: '/users', id: 'email' },
    { name: 'orders', path: '/users/{parent}/orders', per: 'users' },
  ]
  writeFileSync(profile, JSON.stringify({ ...JSON.parse(shipped('savvycal')), lists, webhook: undefined }))
  const world = await connected('savvycal', { profile, input: () => 'ACCESS_TOKEN=any-token' })
  world.standIn.intercept = ({ path }) =>
    Response.json(path.endsWith('/users') ? [{ email: 'private@example.com' }] : { 'private (too)': {} })
  await world.run('sync')
  const { stdout } = await world.run('doctor', '--json')
  expect(stdout).toContain('has no list at its top')
  expect(stdout).not.toMatch(/private|too\b/)
})
