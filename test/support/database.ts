import { randomBytes } from 'node:crypto'
import postgres from 'postgres'
import { inject, onTestFinished } from 'vitest'

async function onCluster(statement) {
  const sql = postgres(inject('clusterUrl'), { max: 1, onnotice: () => undefined })
  await sql.unsafe(statement).finally(() => sql.end())
}

/** A database for one test: migrated, unless `empty`. */
export async function freshDatabase({ empty = false, options = '' } = {}) {
  const name = `test_${randomBytes(6).toString('hex')}`
  await onCluster(`create database ${name} template ${empty ? 'template0' : 'unitmirror'} ${options}`)
  const url = inject('clusterUrl').replace(/postgres$/, name)
  const sql = postgres(url, { max: 3, onnotice: () => undefined })
  onTestFinished(async () => {
    await sql.end({ timeout: 1 })
    // Autovacuum may be in it, and only a superuser could end that. The cluster is deleted after the run anyway.
    await onCluster(`drop database ${name} with (force)`).catch(() => undefined)
  })
  /** The first column of the first row. */
  const value = async (text, values = []) => (await sql.unsafe(text, values).values())[0]?.[0]
  /** Runs a statement in a transaction that stays open, as a forgotten SQL client's does. Returns what ends it. */
  async function leaveOpen(statement) {
    const client = postgres(url, { max: 1, connection: { application_name: 'Forgotten BI tool' } })
    onTestFinished(() => client.end({ timeout: 0 }))
    await client.unsafe(`begin; ${statement}`)
    return () => client.end({ timeout: 0 })
  }
  /** Changes the database's defaults, which only new sessions get. */
  const setDefaults = (settings) =>
    onCluster(
      Object.entries(settings)
        .map(([setting, to]) => `alter database ${name} set ${setting} = ${to}`)
        .join(';'),
    )
  const endSessions = () =>
    onCluster(`select pg_terminate_backend(pid) from pg_stat_activity
      where datname = '${name}' and usename = current_user and application_name <> 'postgres.js'`)
  return { url, sql, value, leaveOpen, setDefaults, endSessions }
}
