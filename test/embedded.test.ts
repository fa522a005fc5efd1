import { existsSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { isRunning } from '../src/support/process.ts'
import { cli, launch, scratchFolder, serve } from './support/cli.ts'
import { post, storaWorld } from './support/stora.ts'

const postmaster = (cwd) => {
  const file = join(cwd, '.unitmirror/postgres/postmaster.pid')
  return existsSync(file) ? Number(readFileSync(file, 'utf8').split('\n')[0]) : undefined
}
const query = async (cwd, text) => JSON.parse((await cli(['sql', text, '--json'], {}, { cwd })).stdout)[0]

test('the embedded database is shared, adopted after kill -9, restarted after a crash, stopped on Ctrl-C and kept', async () => {
  const world = await storaWorld({}, { DATABASE_URL: '' })
  world.many('contacts', 3)
  const cwd = scratchFolder()
  const first = await serve('start', world.env, { cwd })
  await first.waitFor(/Run finished/)
  const secrets = join(cwd, '.unitmirror/secrets.json')
  expect(first.stdout).toMatch(/Connect a SQL client to postgres:\/\/unitmirror@127\.0\.0\.1:\d+\/unitmirror/)
  expect(first.stdout).not.toContain(JSON.parse(readFileSync(secrets, 'utf8')).password)
  expect(statSync(secrets).mode & 0o077).toBe(0)
  const pid = postmaster(cwd)
  expect(
    await query(
      cwd,
      `select current_setting('server_encoding') as encoding, current_setting('listen_addresses') as listens`,
    ),
  ).toEqual({
    encoding: 'UTF8',
    listens: '127.0.0.1',
  })

  await first.stop('SIGKILL')
  // `init` copies the generated token into .env, and tells the user to look there.
  const ADMIN_TOKEN = JSON.parse(readFileSync(secrets, 'utf8')).adminToken
  const second = await serve('start', { ...world.env, ADMIN_TOKEN }, { cwd })
  expect((await second.waitFor(/its token is (\w+)/))[1]).toBe('ADMIN_TOKEN')
  expect(postmaster(cwd)).toBe(pid)

  const deliver = async (id) => (await post(`${second.url}/webhooks/stora`, { event: { id, type: 'x' } })).status
  expect(await deliver('before')).toBe(200)
  process.kill(pid, 'SIGKILL')
  await second.waitFor(/starting it again/)
  await expect.poll(() => deliver('after')).toBe(200)

  const restarted = postmaster(cwd)
  expect((await second.stop('SIGINT')).code).toBe(0)
  expect(isRunning(restarted)).toBe(false)
  expect(
    await query(
      cwd,
      'select (select count(*) from stora.contacts) as contacts, count(*) as events from unitmirror.events',
    ),
  ).toEqual({ contacts: 3, events: 2 })
  expect(postmaster(cwd)).toBeUndefined()
})

test('with nothing set up, start runs the demo: a filled mirror, live events, and a query that works', async () => {
  const cwd = scratchFolder()
  const demo = await serve('start', {}, { cwd })
  const [, suggested] = await demo.waitFor(/sql --demo \\"(.+?)\\"/)
  expect(demo.stdout).toMatch(/so this is the demo[\s\S]*sample data: 3 sites, 2\d\d units/)
  expect(await query(cwd, suggested)).toMatchObject({ status: 'occupied' })
  const applied = async () =>
    (await query(cwd, `select count(*) as n from unitmirror.events where status = 'applied'`)).n
  await expect.poll(applied).toBeGreaterThan(0)
  expect(await cli(['demo'], {}, { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already running'),
  })
  expect((await demo.stop('SIGINT')).code).toBe(0)
  const own = await cli(
    ['sql', 'select count(*) as n from stora.units', '--json'],
    { STORA_ACCESS_TOKEN: 'token' },
    { cwd },
  )
  expect(JSON.parse(own.stdout)).toEqual([{ n: 0 }])
})

test('a suggested command begins with npx where that is how the program was started', async () => {
  const run = launch(['start'], { npm_command: 'exec' })
  expect((await run.waitFor(/your own account, run `(.*?)`/))[1]).toBe('npx unitmirror init')
})
