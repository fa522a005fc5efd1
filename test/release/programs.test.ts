import { expect, test } from 'vitest'
import { releases } from './releases.ts'
import { readSurface } from './surface/index.ts'

// It starts some fifty processes, which takes long on a busy machine.
const timeout = 300_000

test('programs keep working: this build has everything that each release had', { timeout }, async () => {
  const current = await readSurface()
  const missing = releases().flatMap(({ version, json }) =>
    Object.entries(json('surface.json')).flatMap(([part, facts]) =>
      facts.filter((fact) => !current[part]?.includes(fact)).map((fact) => `${version} ${part}: ${fact}`),
    ),
  )
  expect(missing, 'released, and now missing or changed').toEqual([])
})
