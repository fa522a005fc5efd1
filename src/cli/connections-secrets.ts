import type { App } from '../app/app.ts'
import { decodeText, parseEnvText } from '../app/env-file.ts'
import { readEnvironment } from '../app/settings.ts'
import { type SourceKind, variableOf } from '../sources/kind.ts'
import { UsageError } from '../support/errors.ts'
import { ask, pipedInput } from './input.ts'
import { note } from './output.ts'

export type Values = Record<string, string>

export function defined(pairs: (readonly [string, string | undefined])[]): Values {
  return Object.fromEntries(pairs.filter((pair): pair is [string, string] => Boolean(pair[1]?.trim())))
}

export function fromEnvironment(kind: SourceKind, secret: boolean): Values {
  const env = readEnvironment()
  const settings = kind.settings.filter((setting) => Boolean(setting.secret) === secret)
  return defined(settings.map(({ name }) => [name, env[variableOf(kind, name)]]))
}

/** Lines of NAME=value, as in a .env file, or else the one secret that is needed. */
function fromInput(kind: SourceKind, bytes: Buffer, needed: string[]): Values {
  const text = decodeText(bytes).trim()
  if (needed[0] && !/\n|^(export )?[A-Z]+(_[A-Z]+)+ *=/.test(text)) return { [needed[0]]: text }
  const given = parseEnvText(text, 'standard input')
  const values = defined(kind.settings.map(({ name }) => [name, given[variableOf(kind, name)] ?? given[name]]))
  if (Object.keys(values).length > 0) return values
  throw new UsageError(
    `Standard input must be one secret, or lines of NAME=value for: ${kind.settings.map(({ name }) => name).join(', ')}.`,
  )
}

export async function gatherSecrets(
  { lifetime }: App,
  kind: SourceKind,
  needed: string[],
  options: { fromEnv?: boolean; replace?: boolean },
): Promise<Values> {
  const inEnvironment = fromEnvironment(kind, true)
  const usable = needed.some((name) => name in inEnvironment)
  const piped = options.fromEnv ? undefined : await pipedInput(needed.length > 0 && !usable && !options.replace)
  if (piped?.toString().trim()) return fromInput(kind, piped, needed)
  if (process.stdin.isTTY && !options.fromEnv) {
    const typed: Values = {}
    for (const { name, description } of kind.settings.filter((setting) => needed.includes(setting.name))) {
      const answer = await ask(
        `Paste ${description}${options.replace ? ' (empty keeps the old)' : ''}: `,
        lifetime.signal,
        true,
      )
      if (answer) typed[name] = answer
    }
    return typed
  }
  // The environment's secrets may be another operator's, so they replace stored ones only when asked for.
  if (options.replace && !options.fromEnv) return {}
  const taken = Object.entries(inEnvironment).filter(([name]) => needed.includes(name) || name === 'WEBHOOK_SECRET')
  if (taken.length > 0)
    note(`Using ${taken.map(([name]) => variableOf(kind, name)).join(' and ')} from the environment.`)
  return Object.fromEntries(taken)
}
