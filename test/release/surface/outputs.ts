import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import { cli, scratchFolder } from '../../support/cli.ts'
import { freshDatabase } from '../../support/database.ts'
import { untilIdle } from '../commands.ts'
import { keysOf } from './keys.ts'

/** The label leaves out `values`, which differ from run to run. */
async function printedKeys(env, command, values = []) {
  const { stdout } = await cli([...command.split(' '), ...values, '--json'], env)
  return keysOf(`${command} --json`, stdout)
}

/** Apart from the other commands, because the status shows an endpoint's keys only once there is one. */
export function registerWebhook({ env, server }) {
  return printedKeys({ ...env, PUBLIC_URL: server.url, STORA_WEBHOOK_SECRET: '' }, 'webhooks register')
}

/** The keys that each command prints with --json. */
export async function readOutputs({ db, env, sandbox, server, unitId, eventId }) {
  const facts = []
  async function run(command, values = [], settings = {}) {
    facts.push(...(await printedKeys({ ...env, ...settings }, command, values)))
  }
  await run('webhooks list')
  await run('status')
  await run('connections list')
  await run('events list')
  await run('events show', [eventId])
  await run('events replay --count', [eventId])
  await run('events replay', [eventId])
  await run('report')
  // The other reports are printed by the same code, and are read one by one through /api.
  await run('report rent_roll')
  await run('digest')
  const backup = join(scratchFolder(), 'mirror.backup')
  await run('backup', [backup])
  await run('restore', [backup], { DATABASE_URL: (await freshDatabase({ empty: true })).url })
  await run('sql', ['select 1 as one'])
  // Roles belong to the whole server, which other tests share.
  await run('reader', [`reader_${randomBytes(6).toString('hex')}`])
  await run('sync --record', [`units:${unitId}`])
  await run('forget --yes', [sandbox.store.all('contacts')[0].id])

  // Differences, skipped lists and remedies are printed only when there is something wrong.
  await untilIdle(db)
  await server.stop()
  sandbox.store.update('units', unitId, { status: 'available' })
  sandbox.options.scopes = ['public.site:read', 'public.unit:read']
  await run('verify')
  await run('sync')
  await run('doctor')

  const application = { STORA_ACCESS_TOKEN: '', STORA_CLIENT_ID: 'made-up', STORA_CLIENT_SECRET: 'made-up' }
  await run('connections authorize --no-wait', ['stora'], application)
  return facts
}
