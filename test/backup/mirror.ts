import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { expect } from 'vitest'
import { succeed } from '../release/commands.ts'
import { serve } from '../support/cli.ts'
import { post, SECRET, storaWorld } from '../support/stora.ts'

export const KEY = Buffer.alloc(32, 'made up').toString('base64')

/** All that COPY, JSON or a change of encoding could trip on. */
export const AWKWARD = 'Zoë 李 🗝\t"\\N"\r\n\\.\n\'); drop table stora.contacts; --'

/** A stored connection with history, a tombstone, a forgotten person, a pending record and an event that waits. */
export async function busyMirror() {
  const world = await storaWorld({}, { STORA_ACCESS_TOKEN: '', STORA_WEBHOOK_SECRET: '', ENCRYPTION_KEY: KEY })
  const { sandbox, store, env, sql } = world
  sandbox.seedOperator({ sites: 1, unitsPerSite: 6, months: 4 })
  const awkward = store.create('contacts', { full_name: AWKWARD })
  const forgotten = store.create('contacts', { full_name: 'PRIVATE name', email: 'private@example.com' })
  const [gone, pending, queued] = world.many('tasks', 3)
  const flags = ['--api-url', sandbox.url, '--rate-limit', '5000/s', '--time-zone', 'Europe/London']
  const input = `ACCESS_TOKEN=${sandbox.token}\nWEBHOOK_SECRET=${SECRET}\n`
  await succeed(['connections', 'add', 'stora', ...flags], env, { input })
  await world.sync()
  store.update('contacts', awkward.id, { email: 'second@example.com' })
  store.remove('tasks', gone.id)
  await world.sync('--full')
  await succeed(['forget', forgotten.id, '--yes'], env)

  store.update('tasks', pending.id, { title: 'Pending' })
  await sql`update unitmirror.record_states set marked_ms = now.ms, pending_since_ms = now.ms
    from (select date_part('epoch', now()) * 1000 as ms) as now where id = ${pending.id}`
  store.update('tasks', queued.id, { title: 'Queued' })
  const web = await serve('web', env)
  expect((await post(`${web.url}/webhooks/stora`, sandbox.event('task.updated', 'tasks', queued.id))).status).toBe(200)
  return { ...world, web, awkward, forgotten, pending, queued }
}

const NOT_KEPT = '^unitmirror\\.(migrations|definitions|leases|processes|alert_duties|stalls)$'

/** A transaction in which values print alike, whatever the database's defaults. */
function plainly(sql, work) {
  return sql.begin(async (tx) => {
    await tx.unsafe(`set local timezone = 'UTC'; set local datestyle = 'ISO'; set local intervalstyle = 'postgres';
      set local extra_float_digits = 1; set local bytea_output = 'hex'; set local statement_timeout = 0`)
    return work(tx)
  })
}

async function rowsByName(tx, names) {
  const rows = {}
  for (const { name } of names)
    rows[name] = (await tx.unsafe(`select to_jsonb(t)::text as row from ${name} t`)).map(({ row }) => row).sort()
  return rows
}

/** Every row of every table, and each sequence's next number. It asks the catalogue, and not the product. */
export function everything(sql) {
  return plainly(sql, async (tx) => {
    const tables = await tx`select * from (select schemaname || '.' || tablename as name from pg_tables
      where schemaname ~ '^(unitmirror|stora|storedge|sources)$') as tables where name !~ ${NOT_KEPT}`
    const held = await rowsByName(tx, tables)
    for (const { name } of await tx`select schemaname || '.' || sequencename as name from pg_sequences
      where schemaname ~ '^(unitmirror|stora|storedge|sources)$' and sequencename <> 'migrations_id_seq'`)
      held[name] = (await tx.unsafe(`select last_value + is_called::int as next from ${name}`))[0].next
    return held
  })
}

/** sync_health is left out, since it moves with the clock. */
export function allReports(sql) {
  return plainly(sql, async (tx) => {
    const views = await tx`select 'reports.' || viewname as name from pg_views
      where schemaname = 'reports' and viewname <> 'sync_health'`
    return rowsByName(tx, views)
  })
}

/** Reads a backup as zcat would. Each row is a line of COPY's text. */
export function unpack(file) {
  const [first, ...lines] = gunzipSync(readFileSync(file)).toString().split('\n')
  const manifest = JSON.parse(first)
  const tables = manifest.tables.map((table) => ({
    ...table,
    rows: lines.splice(0, lines.indexOf('\\.') + 1).slice(0, -1),
  }))
  return { manifest, tables }
}

/** Every row in the file is in the database, in the columns that the file has. */
export function expectHolds(sql, file) {
  return plainly(sql, async (tx) => {
    for (const { name, columns, rows } of unpack(file).tables) {
      const stream = await tx.unsafe(`copy ${name} (${columns.map((column) => `"${column}"`)}) to stdout`).readable()
      const held = Buffer.concat(await stream.toArray())
        .toString()
        .split('\n')
      const lost = rows.filter((row) => !held.includes(row))
      expect(lost, `rows that ${name} lacks`).toEqual([])
    }
  })
}
