import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { historyView } from '../mirror/history.ts'
import { tableResources } from '../sources/kinds.ts'
import { commentStatements } from '../sources/tables.ts'
import { packagePath } from '../support/package.ts'

/** Comments, views and functions: what holds no data, and so is replaced in place whenever its text changes. */
export function definitions(): string {
  const folder = packagePath('src/reports/views')
  const views = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.sql'))
    .sort()
    .map((file) => readFileSync(join(folder, file), 'utf8'))
  return [...commentStatements(tableResources), historyView(tableResources), ...views].join('\n')
}
