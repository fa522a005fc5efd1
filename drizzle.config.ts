import { defineConfig } from 'drizzle-kit'

export default defineConfig({
  dialect: 'postgresql',
  schema: ['./src/db/schema/*.ts', './scripts/mirror-tables.cjs'],
  out: process.env.MIGRATIONS_OUT ?? './migrations',
})
