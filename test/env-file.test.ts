import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readEnvFile } from '../src/app/env-file.ts'
import { readSettings } from '../src/app/settings.ts'
import { vendors } from '../src/sources/kinds.ts'
import { cli, scratchFolder } from './support/cli.ts'

const CLEAN = `STORA_ACCESS_TOKEN=hunter2==
STORA_API_URL=http://127.0.0.1:9
RECONCILE_CRON=*/5 * * * *
`

function read(content) {
  const file = join(scratchFolder(), '.env')
  writeFileSync(file, content)
  return readEnvFile(file)
}

const eachLine = (form) => CLEAN.replace(/^(\w+)=(.*)$/gm, form)

test.each([
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['UTF-16, big-endian', Buffer.from(`\ufeff${CLEAN}`, 'utf16le').swap16()],
  ['UTF-16 with no mark', Buffer.from(CLEAN, 'utf16le')],
  ['a comment in a Windows code page', Buffer.from(`# café\n${CLEAN}`, 'latin1')],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['double quotes', eachLine('$1="$2" # a "comment"')],
  ['single quotes', eachLine("$1='$2'")],
  ['smart quotes', eachLine('$1=“$2”')],
  ['smart quotes that both close', eachLine('$1=’$2’')],
  ['export', eachLine('export $1=$2')],
  ['spaces and comments', eachLine('  $1 = $2 \t # note')],
  ['non-breaking and zero-width spaces', eachLine('$1=\u200b$2 ').replaceAll(' ', '\u00a0')],
  ['names in lower case', CLEAN.replace(/^\w+/gm, (name) => name.toLowerCase())],
  ['the same lines twice', CLEAN + CLEAN],
  ['a blank that is filled in further down', `STORA_ACCESS_TOKEN=\n${CLEAN}`],
  ['a pasted Bearer', CLEAN.replace('hunter2', 'Bearer hunter2')],
  ['a trailing slash', CLEAN.replace(':9', ':9/')],
  ['the version in the URL', CLEAN.replace(':9', ':9/2025-09/')],
])('.env with %s gives the same settings', (_name, content) => {
  expect(readSettings(read(content))).toMatchObject({
    reconcileCron: '*/5 * * * *',
    connections: [{ values: { ACCESS_TOKEN: 'hunter2==', API_URL: 'http://127.0.0.1:9' } }],
  })
})

test('quotes keep a value as it is', () => {
  expect(read(`A="a#b 'c'"\nB='$(d) \\n'\nC= # nothing\n`)).toEqual({ A: "a#b 'c'", B: '$(d) \\n', C: '' })
})

test('every line that could be misread is named with its cause, and never its value', async () => {
  const lines = [
    ['ADMIN_TOKEN=hunter2#more', 'has a #'],
    ['hunter2', 'is not NAME=value'],
    ['HOST: hunter2', 'is not NAME=value'],
    ['A="hunter2', 'opens a quote'],
    ['B="hunter2"more"', 'goes on after its closing quote'],
    ['C=$(echo hunter2)', 'refers to a variable or a command'],
    ['D=\x93hunter2\x94', 'has a character in an old encoding'],
    ['E\0=\0', 'is in UTF-32 or a mix of encodings'],
    ['STORA_ACCESS_TOKEN=hunter2-new', 'sets STORA_ACCESS_TOKEN again, differently from line 1'],
  ]
  const cwd = scratchFolder()
  writeFileSync(join(cwd, '.env'), CLEAN + lines.map(([line]) => line).join('\r\n'), 'latin1')
  const { code, stderr } = await cli(['status'], {}, { cwd })
  expect(code).toBe(2)
  for (const [index, [, cause]] of lines.entries()) expect(stderr).toContain(`.env line ${index + 4} ${cause}`)
  expect(stderr).not.toContain('hunter2')
})

test('.env.example names every setting, shows the real defaults, and sets nothing until it is edited', () => {
  expect(readEnvFile('.env.example')).toEqual({})
  const shown = read(readFileSync('.env.example', 'utf8').replace(/^# (?=[A-Z_]+=)/gm, ''))
  const asked = new Set()
  const defaults = readSettings(new Proxy({}, { get: (_target, name) => void asked.add(name) }))
  expect(Object.keys(shown)).toEqual(expect.arrayContaining([...asked]))
  expect(readSettings(shown)).toEqual({ ...defaults, timeZone: 'UTC', reconcileCronIsGiven: true })
  for (const { name: vendor, settings } of vendors) {
    for (const { name, fallback } of settings)
      expect(['', fallback]).toContain(shown[`${vendor.toUpperCase()}_${name}`])
  }
})
