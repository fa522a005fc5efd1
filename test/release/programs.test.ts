import { expect, test } from 'vitest'
import { PATIENT } from './commands.ts'
import { releases } from './releases.ts'
import { readSurface } from './surface/index.ts'
import { isInternal } from './surface/schema.ts'

test('programs keep working: this build has everything that each release had', PATIENT, async () => {
  const current = await readSurface()
  const missing = releases().flatMap(({ version, json }) =>
    Object.entries(json('surface.json')).flatMap(([part, facts]) =>
      facts
        .filter((fact) => !isInternal(fact) && !current[part]?.includes(fact))
        .map((fact) => `${version} ${part}: ${fact}`),
    ),
  )
  expect(missing, 'released, and now missing or changed').toEqual([])
})
