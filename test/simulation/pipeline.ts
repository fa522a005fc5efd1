import { setTimeout as sleep } from 'node:timers/promises'
import { pino } from 'pino'
import { expect, onTestFinished } from 'vitest'
import { openApp } from '../../src/app/app.ts'
import { createLifetime } from '../../src/app/lifetime.ts'
import { startProcesses, takePort } from '../../src/app/processes.ts'
import { readSettings } from '../../src/app/settings.ts'
import { freshDatabase } from '../support/database.ts'
import { databaseProxy } from '../support/proxy.ts'
import { contentOf } from './content.ts'
import { failure } from './failure.ts'

const ADMIN_TOKEN = 'admin-token-of-the-simulation'
const NEVER = '0 0 29 2 *'
/** Room for a few retries after a gateway's window, and then for a read in doubt to be repeated. */
export const PATIENCE_MS = 45_000

const UNFINISHED_WORK = `select concat_ws(', ',
  (select 'events' from unitmirror.events where status = 'received' limit 1),
  (select concat_ws(' ', 'pending', resource, id) from unitmirror.record_states where pending_since_ms is not null limit 1),
  (select concat_ws(' ', 'recheck', resource, id) from unitmirror.record_states where recheck_ms is not null limit 1),
  (select 'due ' || resource from unitmirror.lists where due limit 1),
  (select 'requested' from unitmirror.connections where run_requested),
  (select 'running' from unitmirror.runs where finished_at is null))`

/** Says whether `holds` came true in time. */
export async function within(ms, holds) {
  for (const deadline = Date.now() + ms; Date.now() < deadline; await sleep(100)) if (await holds()) return true
  return false
}

/** The receiver and the workers, as `start` wires them, but in this process so that a seed takes seconds. */
async function launch(env, { worker = true } = {}) {
  const settings = readSettings({
    ...env,
    ADMIN_TOKEN,
    API_LAG_SECONDS: '2',
    PORT: '0',
    HOST: '127.0.0.1',
    RECONCILE_CRON: NEVER,
    SWEEP_CRON: NEVER,
  })
  const basics = { settings, log: pino({ level: process.env.LOG_LEVEL ?? 'silent' }), lifetime: createLifetime() }
  const stop = () => basics.lifetime.end(console.error)
  onTestFinished(stop)
  const app = await openApp({ ...basics, roles: { receiver: true, worker } })
  const listener = await takePort(basics)
  await startProcesses(app, { listener, worker })
  return { url: listener.url, stop }
}

/** The history cannot show all that a row went through: versions are completed in place, and late ones put before. */
async function logOverwrites({ sql }, vendor) {
  const triggers = vendor.checked.map(
    (table) =>
      `create trigger log after update on ${vendor.name}.${table} for each row execute function log_overwrite();`,
  )
  await sql.unsafe(`
    create table public.overwrites (resource text, id text, before jsonb, after jsonb);
    create function log_overwrite() returns trigger language plpgsql as $$ begin
      insert into public.overwrites select tg_table_name, new.id, old.raw, new.raw where old.raw <> new.raw;
      return null;
    end $$;
    ${triggers.join('\n')}`)
}

/** While `public.disk_full` has a row, the mirror's tables take none. */
async function prepareFullDisk({ sql }, vendor) {
  const triggers = vendor.checked.map(
    (table) => `create trigger room before insert on ${vendor.name}.${table} execute function require_room();`,
  )
  await sql.unsafe(`
    create table public.disk_full ();
    create function require_room() returns trigger language plpgsql as $$ begin
      if exists (select from public.disk_full) then raise 'No space left on device' using errcode = 'disk_full'; end if;
      return null;
    end $$;
    ${triggers.join('\n')}`)
}

export async function startPipeline(vendor) {
  const db = await freshDatabase()
  await logOverwrites(db, vendor)
  await prepareFullDisk(db, vendor)
  const proxy = await databaseProxy(db.url)
  const env = { ...vendor.env, DATABASE_URL: proxy.url }
  let running = await launch(env)

  async function admin(method, path, status) {
    const headers = { Authorization: `Bearer ${ADMIN_TOKEN}` }
    let answer = { status: 0, body: '' }
    // A 503 asks us to try again, and comes when many seeds share a small machine.
    await within(PATIENCE_MS, async () => {
      const response = await fetch(running.url + path, { method, headers })
      answer = { status: response.status, body: await response.text() }
      return answer.status !== 503
    })
    expect(answer.status, `${method} ${path}: ${answer.body}`).toBe(status)
    return JSON.parse(answer.body)
  }

  const pipeline = {
    ...db,
    proxy,
    async restart(settings = {}, roles = undefined) {
      await running.stop()
      running = await launch({ ...env, ...settings }, roles)
    },
    /** As the vendor would, it sends the event again for as long as the answer is 503. */
    async deliver(event) {
      let status = 0
      await within(PATIENCE_MS, async () => {
        status = await vendor.deliver(`${running.url}/webhooks/${vendor.name}`, event)
        return status !== 503
      })
      expect(status).toBe(200)
    },
    request: (kind) => admin('POST', `/api/connections/${vendor.name}/sync?full=${kind === 'sweep'}`, 202),
    status: async () => (await admin('GET', '/api/status', 200)).connections[0],
    async idle(when) {
      let work = ''
      const done = async () => {
        work = await db.value(UNFINISHED_WORK)
        return work === ''
      }
      if (await within(PATIENCE_MS, done)) return
      throw failure(`idle ${when}`, `Left: ${work}. Problems: ${JSON.stringify((await pipeline.status()).problems)}`)
    },
    /** Each record that the mirror has ever held, with its versions in order. */
    async history() {
      const rows = await db.sql`select resource, id, valid_from, deleted, raw from unitmirror.history
        order by valid_from, sequence`
      return [...Map.groupBy(rows, ({ resource, id }) => `${resource} ${id}`).values()].map((own) => ({
        resource: own[0].resource,
        id: own[0].id,
        versions: own.map((row) => ({
          at: row.valid_from.getTime(),
          deleted: row.deleted,
          content: contentOf(row.raw),
        })),
      }))
    },
    overwrites: () => db.sql`select * from public.overwrites`,
    recordState: (resource, id) =>
      db.value(
        'select jsonb_strip_nulls(to_jsonb(state)) from unitmirror.record_states as state where resource = $1 and id = $2',
        [resource, id],
      ),
  }
  return pipeline
}
