import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { RESOURCE_NAMES } from '../../../src/sandbox/stora/index.ts'
import { readSurface } from '../surface/index.ts'
import { dump } from './dump.ts'
import { playScenario } from './scenario.ts'

const { RELEASE_COMMIT: commit, RELEASE_FOLDER: folder } = process.env

/** What the surface names and its readers did not exercise. A new release may need them extended. */
function unexercised({ commands, outputs, settings, answers }) {
  const silent = commands
    .filter((fact) => fact.endsWith(' --json'))
    .map((fact) => fact.replace(/^unitmirror | --json$/g, ''))
    .filter((command) => !outputs.some((fact) => fact.startsWith(`${command} --`)))
  const unread = settings.filter((fact) => !settings.includes(`${fact.split(' ')[0]} is read`))
  const refused = answers.filter((fact) => / answers [45]/.test(fact) && !fact.includes('no_such'))
  return [...silent, ...unread, ...refused]
}

test(`record ${commit}`, async () => {
  const surface = await readSurface()
  expect(unexercised(surface), 'not exercised by test/release/surface').toEqual([])
  const { db, sandbox, contents } = await playScenario()
  const database = await dump(db, contents.readerPassword)
  const vendor = Object.fromEntries(RESOURCE_NAMES.map((resource) => [resource, sandbox.store.all(resource)]))

  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, 'database.sql'), database)
  for (const [name, value] of Object.entries({ surface, vendor, contents: { commit, ...contents } }))
    writeFileSync(join(folder, `${name}.json`), JSON.stringify(value, null, 2))
})
