import { expect, test } from 'vitest'
import { cli } from './support/cli.ts'
import { storaWorld } from './support/stora.ts'

test('doctor names scopes, expansions, filters, skew and differing fields, with remedies and without values', async () => {
  const scopes = ['contact', 'tenancy', 'invoice', 'site'].map((name) => `public.${name}:read`)
  const world = await storaWorld({ scopes, clockSkewSeconds: 900, invoiceShow: false })
  const { phone_number: _, ...contact } = world.store.create('contacts')
  world.store.put('contacts', { ...contact, shoe_size: 'PRIVATE', tenancies_count: 'PRIVATE' })
  world.store.create('tenancies')
  world.store.create('invoices')
  const { code, stdout } = await world.run('doctor', '--json')
  const findings = JSON.parse(stdout)
  const about = (subject) =>
    findings
      .filter((f) => f.subject === subject)
      .map((f) => `${f.level} ${f.message} ${f.remedy}`)
      .join('\n')
  expect(code).toBe(1)
  expect(about('stora')).toMatch(/failure Clock skew is 15 min.*NTP/)
  expect(about('stora units')).toContain('public.unit:read')
  expect(about('stora tenancies')).toMatch(
    /Cannot expand subscription, unit_allocations[\s\S]*no time filter.*expands contact, site/,
  )
  expect(about('stora contacts')).toMatch(
    /updated_after[\s\S]*Unknown fields: shoe_size[\s\S]*Missing fields: phone_number[\s\S]*do not fit: tenancies_count/,
  )
  expect(about('stora invoices')).toContain('deletions cannot be confirmed')
  expect(findings.filter((finding) => finding.level === 'warning' && !finding.remedy)).toEqual([])
  expect(stdout).not.toContain('PRIVATE')
  expect(await world.count('contacts')).toBe(0)
})

test('doctor passes a sound set-up, and fails a wrong token or database', async () => {
  const world = await storaWorld()
  const [sound, token, database] = await Promise.all(
    [{}, { STORA_ACCESS_TOKEN: 'wrong' }, { DATABASE_URL: 'postgres://127.0.0.1:9/db' }].map((change) =>
      cli(['doctor'], { ...world.env, ...change }),
    ),
  )
  expect(sound).toMatchObject({ code: 0, stdout: expect.stringContaining('0 failures') })
  expect(token).toMatchObject({ code: 1, stdout: expect.stringMatching(/FAIL +stora: .*STORA_ACCESS_TOKEN/) })
  expect(database).toMatchObject({ code: 1, stdout: expect.stringMatching(/FAIL +database: .*DATABASE_URL/) })
})
