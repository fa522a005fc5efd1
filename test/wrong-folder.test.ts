import { existsSync, readdirSync, realpathSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { cli, scratchFolder } from './support/cli.ts'
import { storaWorld } from './support/stora.ts'

const SHOWING = ['status', 'report occupancy', 'sql table', 'events list']
const OTHERS = [
  'status --json',
  'events show evt_1',
  'events replay --failed',
  'verify',
  'doctor',
  'sync',
  'forget con_1 --yes',
  'reader metabase',
  'webhooks list',
  'webhooks register',
  'webhooks remove',
  'connections list',
  'connections authorize stora',
  'connections remove north',
  'connections rotate-key',
]

const emptyFolder = () => realpathSync(scratchFolder())

async function expectRefused(command, cwd, env = {}) {
  const { code, stdout, stderr } = await cli(command.split(' '), env, { cwd })
  const said = command === 'doctor' ? stdout : stderr
  expect(code, command).toBeGreaterThan(0)
  expect(said, command).toContain(join(cwd, '.env'))
  expect(said, command).toContain(join(cwd, '.unitmirror'))
  return said
}

test('in a folder with no settings, a command names the folder and the remedy, and creates nothing', async () => {
  const cwd = emptyFolder()
  for (const command of [...SHOWING, ...OTHERS]) {
    expect(await expectRefused(command, cwd)).toMatch(/DATABASE_URL.*STORA_ACCESS_TOKEN/s)
  }
  expect(await cli(['status', '--demo'], {}, { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Run `unitmirror demo`'),
  })
  expect(await cli(['report'], {}, { cwd })).toMatchObject({ code: 0, stdout: expect.stringContaining('occupancy') })
  expect(readdirSync(cwd)).toEqual([])
})

test('an empty embedded database does not pass for a mirror, until a connection is added', async () => {
  const cwd = emptyFolder()
  expect((await cli(['migrate'], {}, { cwd })).code).toBe(0)
  for (const command of [...SHOWING, 'reader metabase']) await expectRefused(command, cwd)
  expect(existsSync(join(cwd, '.unitmirror/postgres/postmaster.pid'))).toBe(false)
  expect((await cli(['connections', 'add', 'north'], {}, { cwd, input: 'token' })).code).toBe(0)
  expect((await cli(['sql', 'select 1'], {}, { cwd })).code).toBe(0)
})

test.for(['doctor', 'sync'])('with a token, status says how to begin, and %s makes the database', async (command) => {
  const { env } = await storaWorld({}, { DATABASE_URL: '' })
  const cwd = emptyFolder()
  writeFileSync(join(cwd, '.env'), `STORA_ACCESS_TOKEN=${env.STORA_ACCESS_TOKEN}\n`)
  const { STORA_ACCESS_TOKEN: _inFile, ...rest } = env
  expect(await expectRefused('status', cwd, rest)).toMatch(/Nothing has been mirrored.*`unitmirror sync`/s)
  expect(readdirSync(cwd)).toEqual(['.env'])
  expect((await cli([command], rest, { cwd })).code).toBe(0)
  expect((await cli(['status'], rest, { cwd })).stdout).toContain('stora (stora, UTC)')
})
