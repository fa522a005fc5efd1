import { expect, test } from 'vitest'
import { forget, storedEvent } from './support/forget.ts'
import { storaWorld } from './support/stora.ts'

/** A user's rule whose message quotes the row, as many of Postgres's own do. */
const QUOTING_TRIGGER = `
  create function refuse() returns trigger language plpgsql as $$ begin
    if new.status = 'refused' then raise exception 'We do not take %', new.name; end if;
    return new;
  end $$;
  create trigger refuse before insert or update on stora.deals for each row execute function refuse()`

async function parkingWorld() {
  const world = await storaWorld({}, { API_LAG_SECONDS: '0' })
  const { store, sandbox } = world
  const people = ['PRIVATE', 'Stays'].map((name) => {
    const { id } = store.create('contacts', { full_name: name, email: `${name}@example.com` })
    return { id, deal: store.create('deals', { contact: { id }, name }).id }
  })
  await world.sync()
  await world.sql.unsafe(QUOTING_TRIGGER)
  const receiver = await world.start('web')

  /** Leaves one event of each kind that cannot be applied, and returns their ids by kind. */
  async function park({ id, deal }) {
    const contactEvent = () => sandbox.event('contact.updated', 'contacts', id)
    const events = {
      refused: sandbox.event('deal.updated', 'deals', deal),
      nameless: contactEvent(),
      encodedTwice: contactEvent(),
      garbled: contactEvent(),
    }
    Object.assign(events.refused.event.data.deal, { status: 'refused', updated_at: new Date().toISOString() })
    delete events.nameless.event.data.contact.id
    delete events.nameless.event.data.contact._links
    events.encodedTwice.event.data.contact = JSON.stringify(events.encodedTwice.event.data.contact)
    for (const event of Object.values(events)) expect(await receiver.deliver(event)).toBe(200)
    // The receiver takes only JSON, so this can happen only to a stored body. The parser's message quotes it.
    const garbled = JSON.stringify(events.garbled).replace(/"full_name":"(\w+)"/, '"full_name":$1')
    const ids = Object.fromEntries(Object.entries(events).map(([kind, { event }]) => [kind, event.id]))
    await world.sql`update unitmirror.events set body = ${Buffer.from(garbled)} where id = ${ids.garbled}`
    await world.run('events', 'replay', ...Object.values(ids))
    expect(
      await world.value('select array_agg(distinct status) from unitmirror.events where id = any($1::text[])', [
        Object.values(ids),
      ]),
    ).toEqual(['failed'])
    return ids
  }

  async function leaks(ids) {
    const found = await world.sql`
      select id, 'body' as part from unitmirror.events where encode(body, 'escape') ilike '%private%'
      union all select id, 'error' from unitmirror.events where error ilike '%private%'
      union all select resource, 'refusal' from unitmirror.record_states where refused ilike '%private%'`
    const kindOf = (id) => Object.keys(ids).find((kind) => ids[kind] === id) ?? id
    return found.map(({ id, part }) => `${kindOf(id)} ${part}`).sort()
  }
  return { world, people, park, leaks }
}

test("events parked before forget lose the details, from their reasons too, and other people's keep theirs", async () => {
  const { world, people, park, leaks } = await parkingWorld()
  const ids = await park(people[0])
  const others = await park(people[1])
  expect(await leaks(ids)).toEqual([
    'deals refusal',
    'encodedTwice body',
    'garbled body',
    'garbled error',
    'nameless body',
    'refused body',
    'refused error',
  ])
  await forget(world, people[0].id)
  expect(await leaks(ids)).toEqual([])

  const reason = (id) => world.value('select error from unitmirror.events where id = $1', [id])
  expect(await reason(others.refused)).toContain('We do not take Stays')
  expect((await storedEvent(world, others.encodedTwice)).event.data.contact).toContain('Stays')
  expect(await reason(ids.refused)).toMatch(/erased.*Replay/)
  await world.run('events', 'replay', ids.refused)
  expect(await reason(ids.refused)).toContain('We do not take <NULL>')

  // As an earlier release left it: the body erased, and the reason not.
  await world.sql`update unitmirror.events set error = 'We do not take PRIVATE' where id = ${ids.refused}`
  await forget(world, people[0].id)
  expect(await leaks(ids)).toEqual([])
})

test('events parked after forget never keep the details', async () => {
  const { world, people, park, leaks } = await parkingWorld()
  await forget(world, people[0].id)
  expect(await leaks(await park(people[0]))).toEqual([])
})
