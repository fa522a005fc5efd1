import { expect } from 'vitest'

/** Tests put the word PRIVATE in all that must go. Returns the tables that still hold it. */
export async function tablesWithDetails(world) {
  const tables = await world.value(
    `select array_agg(schemaname || '.' || tablename) from pg_tables where schemaname ~ '^(stora|storedge|unitmirror)'`,
  )
  const found = []
  for (const table of tables) {
    const text = table === 'unitmirror.events' ? `convert_from(body, 'UTF8')` : 't::text'
    if (await world.value(`select true from ${table} t where ${text} ilike '%private%'`)) found.push(table)
  }
  return found.sort()
}

export async function forget(world, who) {
  const { code, stderr } = await world.run('forget', who)
  expect(code, stderr).toBe(0)
}

/** The details are gone, the mirror agrees with the API, and a sweep neither brings them back nor adds a version. */
export async function expectErasedForGood(world) {
  const versions = () => world.value('select count(*)::int from unitmirror.past_versions')
  expect(await tablesWithDetails(world)).toEqual([])
  const verify = await world.run('verify')
  expect(verify.code, verify.stdout).toBe(0)
  const before = await versions()
  await world.sync('--full')
  expect(await versions()).toBe(before)
  expect(await tablesWithDetails(world)).toEqual([])
}

export async function storedEvent(world, id) {
  return JSON.parse(await world.value(`select convert_from(body, 'UTF8') from unitmirror.events where id = $1`, [id]))
}
