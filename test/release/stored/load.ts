import { randomBytes } from 'node:crypto'
import postgres from 'postgres'
import { freshDatabase } from '../../support/database.ts'
import { startVendor } from '../vendor.ts'

/** The names in a dump. Each load replaces them, since roles and databases are shared by the whole server. */
export const READER = 'release_reader'
export const DATABASE = 'release_database'

async function restore(url, dump) {
  // A dump empties the search path, so it gets a connection of its own.
  const sql = postgres(url, { max: 1, onnotice: () => undefined })
  await sql.unsafe(dump).finally(() => sql.end())
}

/** Mends what depends on where and when the dump was made. It runs on the released schema, before any migration. */
async function bringHere(sql, apiUrl) {
  await sql`update unitmirror.connections set settings = settings || jsonb_build_object('API_URL', ${apiUrl}::text)`
  // pg-boss drops a job that has waited for two weeks.
  await sql`update unitmirror_jobs.job set keep_until = now() + interval '1 day'`
  // Housekeeping replays an old unapplied event, which would hide the loss of its job.
  await sql`update unitmirror.events set received_at = now() where status = 'received'`
}

/** The database as a release left it, and the vendor as it stood at that moment. */
export async function loadRelease({ text, json }) {
  const contents = json('contents.json')
  const { sandbox, url } = await startVendor(contents.accessToken, contents.sandboxOptions)
  const records = json('vendor.json')
  for (const [resource, list] of Object.entries(records)) for (const record of list) sandbox.store.put(resource, record)

  const db = await freshDatabase({ empty: true })
  const reader = `reader_${randomBytes(6).toString('hex')}`
  const name = await db.value('select current_database()')
  await restore(db.url, text('database.sql').replaceAll(READER, reader).replaceAll(DATABASE, name))
  await bringHere(db.sql, url)
  const readerUrl = Object.assign(new URL(db.url), { username: reader, password: contents.readerPassword })
  return { db, sandbox, contents, resources: Object.keys(records), readerUrl }
}
