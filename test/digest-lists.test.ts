import { expect, test } from 'vitest'
import { business } from './figures/support/business.ts'
import { daysAgo, ZONE } from './figures/support/calendar.ts'
import { httpReceiver } from './support/receivers.ts'
import { storaWorld } from './support/stora.ts'

test("the digest ranks whole customers, says what it cannot know, and keeps each address's news apart", async () => {
  const world = await storaWorld({}, { TIME_ZONE: ZONE, STORA_SKIP: 'price_adjustments' })
  const sites = ['north', 'south'].map((id) => business(world.store, id))
  const [north] = sites
  const customer = north.customer()
  world.store.update('contacts', customer.id, { full_name: 'At Two Sites' })
  for (const site of sites) {
    world.store.update('sites', site.id, { name: 'Leeds' })
    site.bill(site.rent({ customer, start: daysAgo(400), price: 90_00 }), daysAgo(35))
  }
  const others = Array.from({ length: 10 }, () => north.rent({ start: daysAgo(5) }))
  for (const rental of others) north.bill(rental, daysAgo(5))
  north.issue(others[0], null, [{ kind: 'sale', price: 7_00 }], { fields: { subscription: null } })
  await world.sync()

  const { stdout } = await world.run('digest')
  expect
    .soft(stdout)
    .toContain('11 customers owe £1,187.00, of which £180.00 for over 30 days. The age of £7.00 is not known.')
  expect.soft(stdout).toMatch(/At Two Sites \(2 sites\): £180.00.*And 1 more\./s)
  expect.soft(stdout).toContain('For 2 of them, it is not known whether a rise is already scheduled.')
  expect.soft(stdout).toMatch(/Leeds \(north\).*\n.*Leeds \(south\)/)

  for (const chat of [await httpReceiver(), await httpReceiver()]) {
    world.env.DIGEST_URL = chat.url
    await world.run('digest', '--send')
    expect.soft(chat.messages).toEqual([{ text: expect.stringContaining('as no digest has been sent before') }])
  }
})
