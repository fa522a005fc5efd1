import { startStoraSandbox } from '../src/sandbox/stora/index.ts'
import { range } from '../src/support/collections.ts'
import { sendAll, signedRequest } from './load.ts'
import { CLI, portOf, type Rig, type Scratch, settingsFor, until } from './rig.ts'

/** The calls that 15,000 events for 5,000 new invoices cost, with the follow-up reads. */
export async function billingDay(rig: Rig, db: Scratch): Promise<number> {
  const sandbox = await startStoraSandbox({ rateLimit: null })
  const settings = {
    ...settingsFor(db, Number(new URL(sandbox.url).port)),
    STORA_ACCESS_TOKEN: sandbox.token,
    STORA_RATE_LIMIT: '1000/s',
  }
  const server = rig.launch([CLI, 'start'], settings)
  await server.printed(/Run finished/)
  const requests = range(1, 5000).flatMap(() => {
    const { id } = sandbox.store.create('invoices')
    return ['draft', 'open', 'paid'].map((status) => {
      sandbox.store.update('invoices', id, { status })
      return signedRequest('/webhooks/stora', JSON.stringify(sandbox.event('invoice.updated', 'invoices', id)))
    })
  })
  sandbox.calls.length = 0
  await sendAll(await portOf(server), requests)
  const unsettled = `select (select count(*) from unitmirror.events where status = 'received')
    + (select count(*) from unitmirror.record_states where pending_since_ms is not null or recheck_ms is not null)`
  await until(async () => (await db.number(unsettled)) === 0, 200)
  await Promise.all([server.stop(), sandbox.close()])
  return sandbox.calls.length
}
