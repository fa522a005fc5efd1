import { expect, test } from 'vitest'
import { serve } from './support/cli.ts'
import { forget, tablesWithDetails } from './support/forget.ts'
import { post, storaWorld } from './support/stora.ts'

const named = (eventId, id, full_name) => ({
  event: { id: eventId, type: 'contact.updated', data: { contact: { id, full_name } } },
})

/** With no token nothing is read from the API, so a row can only have come from an event. */
async function eventsOnly() {
  const world = await storaWorld({}, { STORA_ACCESS_TOKEN: '' })
  const { url } = await serve('start', world.env)
  const deliver = async (event) => expect((await post(`${url}/webhooks/stora`, event)).status).toBe(200)
  /** New jobs are not due, and announce themselves to nobody, until the function that this returns is called. */
  async function holdJobs() {
    await world.sql.unsafe(`
      create function hold() returns trigger language plpgsql as $$ begin new.start_after = 'infinity'; return new; end $$;
      create trigger hold before insert on unitmirror_jobs.job for each row when (new.name = 'apply') execute function hold()`)
    return () => world.sql`update unitmirror_jobs.job set start_after = now() where name = 'apply'`
  }
  const noJobWaits = () =>
    expect
      .poll(() =>
        world.value(`select count(*)::int from unitmirror_jobs.job where name = 'apply' and state <= 'active'`),
      )
      .toBe(0)
  return { ...world, deliver, holdJobs, noJobWaits }
}

test('of deliveries that share an id and differ, the one that was stored is the one that is applied', async () => {
  const world = await eventsOnly()
  const release = await world.holdJobs()
  const deliveries = Array.from({ length: 60 }, (_, n) =>
    named(`e${Math.floor(n / 6)}`, `c${Math.floor(n / 6)}`, `${n}`),
  )
  await Promise.all(deliveries.map(world.deliver))
  await release()
  await world.applied()
  const agreeing = `select count(*)::int from unitmirror.events e join stora.contacts c
    on c.raw = convert_from(e.body, 'UTF8')::jsonb #> '{event,data,contact}'`
  expect(await world.value(agreeing)).toBe(10)
})

test('an event that was dealt with elsewhere is not applied from memory', async () => {
  const world = await eventsOnly()
  const release = await world.holdJobs()
  await world.deliver(named('e1', 'c1', 'Ignored'))
  await world.sql`update unitmirror.events set status = 'ignored'`
  await release()
  await world.noJobWaits()
  expect(await world.count('contacts')).toBe(0)
})

test('a person who is forgotten between an event and its job stays forgotten', async () => {
  const world = await eventsOnly()
  await world.deliver(named('e1', 'c1', 'PRIVATE'))
  await world.applied()
  const release = await world.holdJobs()
  await world.deliver(named('e2', 'c1', 'PRIVATE too'))
  await forget(world, 'c1')
  await release()
  await world.applied()
  expect(await tablesWithDetails(world)).toEqual([])
})

test("a job that falls due is found while the reports' list of changes is locked", async () => {
  const world = await eventsOnly()
  const release = await world.holdJobs()
  await world.deliver({ event: { id: 'e1', type: 'unheard.of' } })
  await world.leaveOpen('lock table reports_facts.stale')
  await release()
  await world.noJobWaits()
  expect(await world.value('select status from unitmirror.events')).toBe('ignored')
})

test('finished jobs are deleted once they pile up', async () => {
  const world = await eventsOnly()
  await world.sql`
    insert into unitmirror_jobs.job (name, state, completed_on, deletion_seconds)
    select 'apply', 'completed', now() - interval '1 hour', 60 from generate_series(1, 1500)`
  await expect.poll(() => world.value(`select count(*)::int from unitmirror_jobs.job where name = 'apply'`)).toBe(0)
})
