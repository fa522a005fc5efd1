import { defineConfig } from 'vitest/config'

/** The main path through each part, and both promises of a release. With the unit tests, they must fit in five minutes. */
const CORE = [
  'test/{admin-routes,cli,digest-lists,docs,doctor,env-file,pipeline,receiver}.test.ts',
  'test/{console,console-figures,console-guard,reports,reports-cases,sql-command,storedge,sync,tables}.test.ts',
  'test/{backup/earlier,figures/faults,figures/storedge,figures/worked-example,records/storedge}.test.ts',
  'test/sandbox-*.test.ts',
  'test/release/*.test.ts',
]

const system = {
  globalSetup: 'test/support/global-setup.ts',
  testTimeout: 120_000,
  hookTimeout: 120_000,
  expect: { poll: { timeout: 60_000, interval: 50 } },
}

export default defineConfig({
  test: {
    // Part of a test's time goes on waiting for processes, so more files than cores can run at once.
    maxWorkers: 5,
    projects: [
      { test: { name: 'unit', include: ['test/unit/**/*.test.ts'] } },
      { test: { ...system, name: 'core', include: CORE } },
      { test: { ...system, name: 'thorough', include: ['test/**/*.test.ts'], exclude: ['test/unit/**', ...CORE] } },
    ],
  },
})
