import { expect, onTestFinished } from 'vitest'
import { cli } from './cli.ts'
import { freshDatabase } from './database.ts'
import { RESOURCE_NAMES, startStoredgeSandbox } from './storedge-sandbox/index.ts'

export const HEADER_SECRET = 'shared-header-secret'

export function storedgeSettings(sandbox) {
  return {
    STOREDGE_API_URL: `${sandbox.url}/v1/`,
    STOREDGE_ACCESS_ID: sandbox.accessId,
    STOREDGE_SECRET_KEY: sandbox.secretKey,
    STOREDGE_FACILITY_IDS: sandbox.facilityIds.join(', '),
    STOREDGE_WEBHOOK_SECRET: HEADER_SECRET,
    STOREDGE_RATE_LIMIT: '5000/s',
  }
}

export async function postEvent(url, event, headers = { 'x-webhook-secret': HEADER_SECRET }) {
  return (await fetch(url, { method: 'POST', headers, body: JSON.stringify(event) })).status
}

export async function storedgeWorld(options = {}) {
  const sandbox = await startStoredgeSandbox(options)
  onTestFinished(() => sandbox.close())
  const db = await freshDatabase()
  const env = { DATABASE_URL: db.url, ...storedgeSettings(sandbox) }
  return {
    ...db,
    sandbox,
    store: sandbox.store,
    env,
    run: (...args) => cli(args, env),
    async sync(...args) {
      const { code, stderr } = await cli(['sync', ...args], env)
      expect(code, stderr).toBe(0)
    },
    async expectSameIds() {
      for (const name of RESOURCE_NAMES) {
        const held = await db.sql`select id from storedge.${db.sql(name)} where deleted_at is null`
        const listed = sandbox.store.all(name).filter((record) => !record.deleted)
        expect(new Set(held.map(({ id }) => id)), name).toEqual(new Set(listed.map(({ id }) => id)))
      }
    },
  }
}
