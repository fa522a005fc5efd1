import { execFileSync } from 'node:child_process'
import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseEnvText } from '../../src/app/env-file.ts'
import { editEnv, quoted } from '../../src/app/setup/env-edit.ts'

const edit = (content, changes) => editEnv(Buffer.from(content), changes, '.env')

test.each([
  ['an empty file', '', { A: '1', B: null }, 'A=1\n'],
  ['no final line end', 'B=2', { A: '1' }, 'B=2\nA=1\n'],
  ['the same value, written another way', 'a = "1"\n', { A: '1' }, 'a = "1"\n'],
  ['a comment after the value', '  export A="x#y" # why #1\n', { A: '1' }, '  export A=1 # why #1\n'],
  ['a blank', 'A= # fill in\n', { A: '1' }, 'A=1 # fill in\n'],
  ['a setting given twice', 'A=\nA=2\n', { A: '1' }, 'A=1\nA=1\n'],
  ['a copy of the template', '# About A\n# A=\n\n# B=\n', { A: '1' }, '# About A\n# A=\nA=1\n\n# B=\n'],
  ['a removal', 'A=1\nB=2\n', { A: null }, '# A=1\nB=2\n'],
  ['CRLF and a byte-order mark', '\ufeffA=0\r\n# é\r\n', { A: '1', B: '2' }, 'A=1\r\n# é\r\nB=2\r\n'],
  ['UTF-16', Buffer.from('\ufeff# é\nA=0\n', 'utf16le'), { A: '1' }, '# é\nA=1\n'],
  ['a code page', Buffer.from('A=0 # é\n', 'latin1'), { A: '1' }, Buffer.from('A=1 # é\n', 'latin1')],
])('editing %s', (_name, before, changes, after) => {
  expect(edit(before, changes)).toEqual(Buffer.from(after))
})

const awkward = fc.string({ unit: fc.constantFrom(...'a #$\'"`\\{}()=!&~;é') })

test('any value reads back the same, and can be replaced again', async () => {
  await fc.assert(
    fc.property(awkward, awkward, (first, second) => {
      const once = edit('A=old # note\n', { A: first })
      expect(parseEnvText(once.toString(), '')).toEqual({ A: first })
      expect(edit(once, { A: second }).toString()).toBe(`A=${quoted(second)} # note\n`)
    }),
    { numRuns: 500 },
  )
})

test('a shell reads the same values', () => {
  const values = ['a b', 'a#b', '$HOME', "it's", `it's "$x"`, 'a\\b', 'a&b;c', '~']
  const script = values.map((value) => `A=${quoted(value)}; printf '%s\\n' "$A"`).join('\n')
  expect(execFileSync('sh', ['-c', script], { encoding: 'utf8' })).toBe(`${values.join('\n')}\n`)
})

test('a value that would read back differently is refused', () => {
  expect(() => edit('', { A: 'a\u00a0b' })).toThrow('would not read back')
})
