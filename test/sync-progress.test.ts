import { expect, test } from 'vitest'
import { gate, storaWorld } from './support/stora.ts'
import { atTerminal } from './support/terminal.ts'

test('one bar rises over the whole run, with an estimate and the waits; a pipe gets none of it', async (context) => {
  const world = await storaWorld()
  world.many('contacts', 250)
  // The bar is drawn on a timer, so the run is held wherever it has to be seen.
  const gates = { invoices: gate(), identity_verifications: gate() }
  world.sandbox.intercept = ({ path }) => gates[path.split('/').at(-1)]?.hold()
  await world.run('migrate')
  const block = (ms) => world.sql`
    insert into unitmirror.budgets (connection_id, ledger) values ('stora', ${world.sql.json({ blockedUntil: Date.now() + ms })})
    on conflict (connection_id) do update set ledger = excluded.ledger`
  await block(1_800_000)
  const sync = atTerminal(context, ['sync'], world.env, { columns: 80 })
  await sync.sees(/\] 0%, at least \d+ min left: waiting \d+ min for the rate limit/)
  await block(0)
  await sync.sees(/\] \d+%, at least \d+ \w+ left: stora invoices/)
  gates.invoices.open()
  await sync.sees(/\] \d+%, about \d+ \w+ left: stora identity_verifications/)
  gates.identity_verifications.open()
  const { code, screen } = await sync.ended()
  const shares = [...screen.matchAll(/\] (\d+)%/g)].map(([, share]) => Number(share))
  expect(shares).toEqual(shares.toSorted((a, b) => a - b))
  expect([code, shares[0], shares.at(-1) > 50]).toEqual([0, 0, true])
  // The bar never leaves its line, and the summary takes its place.
  expect(screen.trimEnd().split('\n')).toEqual([expect.stringMatching(/stora: \w+ succeeded/)])

  await block(3000)
  expect(await world.sync()).toMatchObject({ stdout: expect.stringMatching(/^stora: [^\n%]*\n$/), stderr: '' })
})
