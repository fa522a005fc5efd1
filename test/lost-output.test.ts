import { existsSync, readFileSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { cli, launch } from './support/cli.ts'
import { freshDatabase } from './support/database.ts'
import { freePort } from './support/free-port.ts'
import { inShell } from './support/shell.ts'
import { post, storaWorld } from './support/stora.ts'

const MANY_ROWS = ['sql', 'select generate_series(1, 300000)', '--format', 'csv']
/** Opens a pipe as descriptor 3, whose only reader is descriptor 4. */
const PIPE = 'mkfifo pipe; exec 4<>pipe 3>pipe'
const CLOSED_PIPE = `${PIPE} 4<&-; exec "$@" >&3`

test.skipIf(!existsSync('/dev/full'))('output to a full disk exits 1 with the cause', async () => {
  const { url } = await freshDatabase()
  const commands = [['--help'], ['--version'], ['report'], ['report', 'occupancy'], ['status', '--json'], MANY_ROWS]
  for (const args of commands) {
    const { code, stderr } = await cli(args, { DATABASE_URL: url }, inShell('exec "$@" > /dev/full'))
    expect({ code, stderr }, args.join(' ')).toEqual({
      code: 1,
      stderr: expect.stringMatching(/^Error: The output could not be written.*no space left.*\n$/),
    })
  }
  expect((await cli(['frobnicate'], {}, inShell('exec "$@" > /dev/full 2>&1'))).code).toBe(2)
})

test('a file that takes only part of the last write is a failure too', async () => {
  const { url } = await freshDatabase()
  const args = ['sql', `select repeat('x', 3000)`, '--format', 'csv']
  const { code, stderr } = await cli(args, { DATABASE_URL: url }, inShell('ulimit -f 1; exec "$@" > rows.csv'))
  expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining('file too large') })
})

test('a closed pipe is quiet, and leaves the exit code to the command', async () => {
  const world = await storaWorld()
  const run = (args, line = CLOSED_PIPE, env = {}) => cli(args, { ...world.env, ...env }, inShell(line))
  const endless = ['sql', 'select generate_series(1, 1e12::bigint)', '--format', 'csv']
  for (const args of [['--help'], ['report'], endless]) expect(await run(args)).toMatchObject({ code: 0, stderr: '' })
  expect(await run(['doctor'], CLOSED_PIPE, { STORA_ACCESS_TOKEN: 'wrong' })).toMatchObject({ code: 1, stderr: '' })
  expect((await run(['sync'], `${CLOSED_PIPE} 2>&3`, { STORA_ACCESS_TOKEN: 'wrong' })).code).toBe(1)
  expect(await run(['status'])).toMatchObject({ code: 1, stderr: '' })
  expect((await run(['reader', `reader_${process.pid}`], `${CLOSED_PIPE} 2>&3`)).code).toBe(0)
})

async function receiver(line) {
  const world = await storaWorld()
  const shell = inShell(line)
  const port = await freePort()
  const server = launch(['web'], { ...world.env, PORT: String(port) }, shell)
  const deliver = (event, options?) =>
    post(`http://127.0.0.1:${port}/webhooks/stora`, event, options).then(
      ({ status }) => status,
      () => 0,
    )
  await expect.poll(() => server.code ?? deliver({ event: { id: 'first', type: 'x' } })).toBe(200)
  return { server, deliver, log: join(shell.cwd, 'log') }
}

test('a server whose log is full says so once, goes on, logs again when it can, and exits 1', async () => {
  const { server, deliver, log } = await receiver('head -c 4096 /dev/zero > log; ulimit -f 4; exec "$@" >> log')
  expect(await deliver('{}', { secret: 'wrong' })).toBe(401)
  truncateSync(log)
  expect(await deliver('{}')).toBe(400)
  expect(readFileSync(log, 'utf8')).toMatch(/^[^\n]*not an event[^\n]*\n$/)
  expect(await server.stop()).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^Error: The output could not be written.*file too large.*\n$/),
  })
})

test('a server goes on when the reader of its log has gone', async () => {
  const { server } = await receiver(CLOSED_PIPE)
  expect(await server.stop()).toMatchObject({ code: 0, stderr: '' })
})

test('a server goes on when the reader of its log has stopped reading', async () => {
  const fill = 'dd if=/dev/zero of=pipe bs=1 oflag=nonblock 2>/dev/null'
  const { server } = await receiver(`${PIPE}; ${fill}; exec "$@" >&3`)
  await server.stop('SIGKILL')
})
