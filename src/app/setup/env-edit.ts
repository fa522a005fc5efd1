import { isDeepStrictEqual } from 'node:util'
import { Failure } from '../../support/errors.ts'
import { decodeText, encodingOf, parseEnvText, QUOTED_APOSTROPHE, readLine } from '../env-file.ts'

/** New values by name. Null turns a setting into a comment. */
export type Changes = Record<string, string | null>

// Lines are held with one character for each byte, so that a comment in any code page comes back as it was.
const asBytes = (text: string): string => Buffer.from(text).toString('latin1')
const asText = (bytes: string): string => Buffer.from(bytes, 'latin1').toString()
const LINE_END = /\r\n|[\n\r]|\xe2\x80[\xa8\xa9]/
const BYTE_ORDER_MARK = /^\xef\xbb\xbf/

/** The plainest form that we and a shell both read as this value. */
export function quoted(value: string): string {
  if (/^[\w@%+=:,./-]*$/.test(value)) return value
  if (/['‘’‚]/.test(value) && !/["“”„«»$`\\]/.test(value)) return `"${value}"`
  return `'${value.replaceAll("'", () => QUOTED_APOSTROPHE)}'`
}

function edited(line: string, changes: Changes): string {
  const found = readLine(asText(line))
  const value = found && changes[found.name]
  if (!found || value === undefined || value === found.value) return line
  if (value === null) return `# ${line}`
  const [start = ''] = /^\s*(export\s+)?/.exec(line) ?? []
  const hashesInValue = found.value.split('#').length - 1
  const comment =
    found.comment &&
    ` #${line
      .split('#')
      .slice(hashesInValue + 1)
      .join('#')}`
  return start + asBytes(`${found.name}=${quoted(value)}`) + comment
}

/** In a copy of .env.example, a setting goes under the comment that describes it. */
function add(lines: string[], name: string, value: string): void {
  const example = lines.findIndex((line) => line.startsWith(`# ${name}=`))
  lines.splice(example < 0 ? lines.length : example + 1, 0, asBytes(`${name}=${quoted(value)}`))
}

function withChanges(values: Record<string, string>, changes: Changes): Record<string, string> {
  const all = Object.entries({ ...values, ...changes })
  return Object.fromEntries(all.filter((entry): entry is [string, string] => entry[1] !== null))
}

/** A `.env` file with these changes, and every other line as it was. UTF-16 becomes UTF-8. */
export function editEnv(file: Buffer, changes: Changes, origin: string): Buffer {
  const before = parseEnvText(decodeText(file), origin)
  const bytes = encodingOf(file) === 'utf-8' ? file.toString('latin1') : asBytes(decodeText(file))
  const lines = bytes
    .replace(BYTE_ORDER_MARK, '')
    .split(LINE_END)
    .map((line) => edited(line, changes))
  if (lines.at(-1) === '') lines.pop()
  for (const [name, value] of Object.entries(changes)) if (value !== null && !(name in before)) add(lines, name, value)
  const lineEnd = bytes.includes('\r\n') ? '\r\n' : '\n'
  const result = Buffer.from(lines.map((line) => line + lineEnd).join(''), 'latin1')
  if (isDeepStrictEqual(parseEnvText(decodeText(result), origin), withChanges(before, changes))) return result
  throw new Failure(`A value would not read back the same from ${origin}, so nothing was changed. Edit it by hand.`)
}
