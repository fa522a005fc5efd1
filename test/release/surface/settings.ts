import { readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { inject } from 'vitest'
import { cli, scratchFolder } from '../../support/cli.ts'

/** No setting that has a format takes this. */
const NONSENSE = 'é é'

/** DATA_DIR takes any text, so it is given a folder that cannot be made. */
async function readsDataDir() {
  const file = join(scratchFolder(), 'file')
  writeFileSync(file, '')
  return (await cli(['migrate'], { DATA_DIR: join(file, 'data') })).stderr.includes(file)
}

/** The settings in .env.example, and which of them the build shows that it reads. */
export async function readSettings({ server }) {
  const template = readFileSync(join(dirname(inject('cli')), '../../.env.example'), 'utf8')
  const names = template.match(/(?<=^# )[A-Z_]+(?==)/gm)
  const { stderr } = await cli(['migrate'], Object.fromEntries(names.map((name) => [name, NONSENSE])))
  const read = names.filter((name) => new RegExp(`^\\s*${name} `, 'm').test(stderr))
  if (await readsDataDir()) read.push('DATA_DIR')
  // HOST takes any text too. The server was started with this one.
  if (new URL(server.url).hostname === 'localhost') read.push('HOST')
  return [...names.map((name) => `${name} is in .env.example`), ...read.map((name) => `${name} is read`)]
}
