import { randomBytes } from 'node:crypto'
import postgres from 'postgres'
import { inject, onTestFinished } from 'vitest'

async function onCluster(statement) {
  const sql = postgres(inject('clusterUrl'), { max: 1, onnotice: () => undefined })
  await sql.unsafe(statement).finally(() => sql.end())
}

/** A database for one test: migrated, unless `empty`. */
export async function freshDatabase({ empty = false } = {}) {
  const name = `test_${randomBytes(6).toString('hex')}`
  await onCluster(`create database ${name} template ${empty ? 'template0' : 'unitmirror'}`)
  const url = inject('clusterUrl').replace(/postgres$/, name)
  const sql = postgres(url, { max: 3, onnotice: () => undefined })
  onTestFinished(async () => {
    await sql.end({ timeout: 1 })
    // Autovacuum may be in it, and only a superuser could end that. The cluster is deleted after the run anyway.
    await onCluster(`drop database ${name} with (force)`).catch(() => undefined)
  })
  /** The first column of the first row. */
  const value = async (text, values = []) => (await sql.unsafe(text, values).values())[0]?.[0]
  return { url, sql, value }
}
