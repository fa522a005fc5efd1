import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

const FIXTURES = join(import.meta.dirname, 'fixtures')

/** Every recorded release. A new folder is tested with no new code. */
export function releases() {
  const folders = readdirSync(FIXTURES, { withFileTypes: true }).filter((entry) => entry.isDirectory())
  return folders.map(({ name: version }) => {
    const text = (file) => readFileSync(join(FIXTURES, version, file), 'utf8')
    return { version, text, json: (file) => JSON.parse(text(file)) }
  })
}
