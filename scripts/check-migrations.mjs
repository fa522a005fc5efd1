// Generates into a copy of the migrations; if drizzle-kit finds anything to add, the schema has moved without them.
import { execFileSync } from 'node:child_process'
import { cpSync, mkdtempSync, rmSync } from 'node:fs'

const copy = mkdtempSync('.build-migrations-')
try {
  cpSync('migrations', copy, { recursive: true })
  const output = execFileSync('drizzle-kit', ['generate'], {
    env: { ...process.env, MIGRATIONS_OUT: copy },
    encoding: 'utf8',
  })
  // drizzle-kit exits 0 even when it fails, so only its own words show success.
  const matches = output.includes('No schema changes')
  console.log(
    matches ? 'The migrations match the schema.' : `${output}\nRun \`npm run generate\` and commit the migration.`,
  )
  process.exitCode = matches ? 0 : 1
} finally {
  rmSync(copy, { recursive: true })
}
