import { randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { expect, onTestFinished } from 'vitest'
import { cli, launch } from '../support/cli.ts'
import { freshDatabase } from '../support/database.ts'
import { standIns } from './stand-ins/index.ts'

export const shipped = (name) => readFileSync(`profiles/${name}.json`, 'utf8')

export async function connected(
  name,
  { switches = {}, flags = (_standIn) => [], input = undefined, profile = name } = {},
) {
  const standIn = await standIns[name](switches)
  onTestFinished(() => standIn.close())
  const db = await freshDatabase()
  const env = { DATABASE_URL: db.url, ENCRYPTION_KEY: randomBytes(32).toString('base64') }
  const addresses = [
    '--api-url',
    standIn.instanceUrl ?? standIn.url,
    '--authorize-url',
    standIn.url,
    '--token-url',
    standIn.url,
  ]
  const variables =
    { storehippo: ['--set', 'store=sample'], webmini: ['--set', `account_id=${standIn.accountId}`] }[name] ?? []
  const client = input ? [] : ['--client-id', standIn.clientId]
  const args = [
    'connections',
    'add',
    'extra',
    '--profile',
    profile,
    '--rate-limit',
    '5000/s',
    ...addresses,
    ...variables,
    ...client,
    ...flags(standIn),
  ]
  const added = await cli(args, env, { input: input?.(standIn) ?? standIn.clientSecret ?? '' })
  expect(added.code, added.stderr).toBe(0)
  const run = (...words) => cli(words, env)
  return {
    ...db,
    standIn,
    env,
    run,
    async authorize(paste) {
      const command = launch(['connections', 'authorize', 'extra', ...(paste ? ['--paste'] : [])], env, { input: null })
      const { redirect, code } = await standIn.consent((await command.waitFor(/^http\S+/m))[0])
      if (redirect) await fetch(redirect)
      else command.stdin.write(`${code}\n`)
      expect((await command.done).code).toBe(0)
    },
    async expectSynced(...args) {
      const { code, stderr } = await run('sync', ...args)
      expect(code, stderr).toBe(0)
      for (const [resource, records] of Object.entries(standIn.records)) {
        const rows = await db.sql`select id from sources.records where resource = ${resource} and deleted_at is null`
        expect(new Set(rows.map((row) => row.id)), resource).toEqual(
          new Set(records.map((record) => String(record[standIn.idField]))),
        )
      }
      const stored = await db.value(`select string_agg(raw::text, '') from unitmirror.history`)
      expect((standIn.secretsInData ?? []).filter((secret) => stored.includes(secret))).toEqual([])
      expect(standIn.violations).toEqual([])
    },
  }
}
