import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { cli, launch, scratchFolder } from './support/cli.ts'
import { freshDatabase } from './support/database.ts'

function folderWith(content) {
  const cwd = scratchFolder()
  writeFileSync(join(cwd, '.env'), content)
  return { cwd }
}

test('warnings go to stderr without values, and leave the output and the exit code alone', async () => {
  const env = { DATABASE_URL: (await freshDatabase()).url }
  const mistaken = { ...env, DATABASE_URI: 'hunter2', ADMIN_TOKEN: 'hunter2' }
  const [plain, warned, quiet] = await Promise.all([
    cli(['sql', 'select 1'], env),
    cli(['sql', 'select 1'], mistaken, folderWith('TIMEZONE=hunter2')),
    cli(['sql', 'select 1'], { ...mistaken, LOG_LEVEL: 'error' }),
  ])
  expect(quiet).toEqual(plain)
  expect({ ...warned, stderr: '' }).toEqual(plain)
  expect(warned.stderr).toMatch(/TIMEZONE in .env.*TIME_ZONE.*\n.*DATABASE_URI in the env.*DATABASE_URL.*\n.*is short/)
  expect(warned.stderr).not.toContain('hunter2')
})

test('a placeholder is refused, and a misspelt name is still pointed out', async () => {
  const { code, stderr } = await cli(['web'], {}, folderWith('ADMIN_TOKEN=...\nPUBLIC_URI=x'))
  expect([code, stderr]).toEqual([2, expect.stringMatching(/mean PUBLIC_URL.*ADMIN_TOKEN is still a placeholder/s)])
})

test('a typo that makes start run the demo is named', async () => {
  const run = launch(['start'], {}, folderWith('STORA_ACCES_TOKEN=hunter2'))
  await run.waitFor(/this is the demo.*unitmirror init/s)
  const { stdout, stderr } = await run.stop()
  expect(JSON.parse(stderr.split('\n')[0]).msg).toContain('Did you mean STORA_ACCESS_TOKEN?')
  expect(stdout).not.toContain('STORA_ACCES_TOKEN')
})
