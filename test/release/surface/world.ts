import { randomBytes } from 'node:crypto'
import { expect } from 'vitest'
import { serve } from '../../support/cli.ts'
import { freshDatabase } from '../../support/database.ts'
import { UNSCHEDULED, untilIdle } from '../commands.ts'
import { buildOperator } from '../operator.ts'
import { startVendor } from '../vendor.ts'

const WEBHOOK_SECRET = 'made-up-webhook-secret'

/** A running mirror with something in every list, since an empty list shows no keys. */
export async function startWorld() {
  const { sandbox, url } = await startVendor('made-up-token')
  await buildOperator(sandbox)
  const unit = sandbox.store.create('units')
  const db = await freshDatabase({ empty: true })
  const env = {
    ...UNSCHEDULED,
    DATABASE_URL: db.url,
    ENCRYPTION_KEY: randomBytes(32).toString('base64'),
    ADMIN_TOKEN: 'made-up-admin-token',
    STORA_API_URL: url,
    STORA_AUTHORIZE_URL: `${url}/oauth2/authorize`,
    STORA_ACCESS_TOKEN: 'made-up-token',
    STORA_WEBHOOK_SECRET: WEBHOOK_SECRET,
    STORA_RATE_LIMIT: '5000/s',
  }
  const server = await serve('start', { ...env, HOST: 'localhost' })
  await untilIdle(db)

  sandbox.store.update('units', unit.id, { status: 'unavailable' })
  const delivery = sandbox.event('unit.updated', 'units', unit.id)
  expect(await sandbox.deliver(delivery, `${server.url}/webhooks/stora`, WEBHOOK_SECRET)).toEqual([200])
  await untilIdle(db)
  const [letUnit] = await db.sql`select unit_id, customer_id from reports.rent_roll order by balance desc nulls last`
  return { db, env, sandbox, server, letUnit, unitId: unit.id, eventId: delivery.event.id }
}
