import { defineConfig } from 'vitest/config'

// The recorder runs under vitest so that it drives the released build just as the tests drive the current one.
export default defineConfig({
  test: {
    include: ['test/release/record/record.ts'],
    globalSetup: 'test/release/record/setup.ts',
    testTimeout: 600_000,
    expect: { poll: { timeout: 60_000, interval: 50 } },
  },
})
