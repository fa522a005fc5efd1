import postgres from 'postgres'
import { expect, onTestFinished } from 'vitest'
import { relations } from '../surface/schema.ts'

export async function expectViewsAnswer({ db, contents }) {
  for (const view of contents.userViews) {
    const rows = await db.sql.unsafe(`select * from ${view}`)
    expect(rows.length, `rows in ${view}`).toBeGreaterThan(0)
  }
}

/** Tables that a later release adds are included, since its migration must grant them to the old login. */
export async function expectReaderReads({ db, readerUrl }) {
  const reader = postgres(readerUrl.href, { max: 1 })
  onTestFinished(() => reader.end({ timeout: 1 }))
  const open = /^(stora|storedge|sources|reports)\.|^unitmirror\.history$/
  for (const { name } of (await relations(db.sql)).filter(({ name }) => open.test(name))) {
    const count = `select count(*)::int from ${name}`
    expect((await reader.unsafe(count))[0].count, `rows of ${name} for the reader`).toBe(await db.value(count))
  }
  await expect(reader`select from unitmirror.secrets`).rejects.toThrow(/permission denied/)
}

/** Leaves out what `forget` erased, which is meant to differ. */
export async function expectEqualToVendor({ db: { sql }, sandbox, contents, resources }) {
  const byId = (records) =>
    Object.fromEntries(
      records.filter(({ id }) => !contents.forgotten.ids.includes(id)).map(({ _links, ...rest }) => [rest.id, rest]),
    )
  for (const resource of resources) {
    const rows = await sql`select raw from stora.${sql(resource)} where deleted_at is null`
    expect(byId(rows.map(({ raw }) => raw)), resource).toEqual(byId(sandbox.store.all(resource)))
  }
}
