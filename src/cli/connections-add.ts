import { type Command, Option } from 'commander'
import { type App, openApp, openQueues } from '../app/app.ts'
import { decodeText, parseEnvText } from '../app/env-file.ts'
import { activate } from '../app/registrar.ts'
import { readEnvironment } from '../app/settings.ts'
import { CONNECTION_NAME, type ConnectionRow, findConnection, saveConnection } from '../connections/store.ts'
import { authorizeRemedy, TOKENS } from '../connections/tokens.ts'
import { readValues, type SourceKind, variableOf } from '../sources/kind.ts'
import { kindOf, vendors } from '../sources/kinds.ts'
import { UsageError } from '../support/errors.ts'
import { collectMistakes, timeZone } from '../support/settings.ts'
import { flagValue } from './arguments.ts'
import { ask, pipedInput } from './input.ts'
import { note, print } from './output.ts'
import { runCommand } from './run.ts'

type Values = Record<string, string>

interface Options {
  source?: string
  timeZone?: string
  replace?: boolean
  fromEnv?: boolean
  /** The flags for a source's settings, by setting name. */
  flags: Values
}

const flagOf = (setting: string): string => `--${setting.toLowerCase().replaceAll('_', '-')}`

function defined(pairs: (readonly [string, string | undefined])[]): Values {
  return Object.fromEntries(pairs.filter((pair): pair is [string, string] => Boolean(pair[1]?.trim())))
}

function fromEnvironment(kind: SourceKind, secret: boolean): Values {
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

async function gatherSecrets({ lifetime }: App, kind: SourceKind, needed: string[], options: Options): Promise<Values> {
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

function checkName(name: string, known: ConnectionRow | undefined, source: string, options: Options): void {
  if (!CONNECTION_NAME.test(name))
    throw new UsageError("A connection's name is up to 63 lower-case letters, digits, - and _, such as north-storage.")
  if (known && known.source !== source) {
    throw new UsageError(
      `"${name}" has rows from ${known.source}. Choose another name, or run \`connections remove ${name} --delete-rows\`.`,
    )
  }
  if (!known || known.removed_at) return
  if (!known.stored)
    throw new UsageError(
      `"${name}" is the connection that the environment defines. Choose another name, or remove it first.`,
    )
  if (!options.replace) throw new UsageError(`"${name}" exists. Add --replace to change its settings or secrets.`)
}

async function add(app: App, name: string, given: Options): Promise<boolean> {
  const { database, vault, settings } = app
  const { sql } = database
  const known = await findConnection(sql, name)
  const options = { ...given, replace: given.replace && known?.removed_at === null }
  const source = options.source ?? known?.source ?? 'stora'
  checkName(name, known, source, given)
  vault.requireKey()
  const kind = kindOf(source, {})
  const stray = Object.keys(options.flags).filter((flag) => !kind.settings.some((setting) => setting.name === flag))
  if (stray.length > 0) throw new UsageError(`${source} takes no ${stray.map(flagOf).join(' or ')}. Leave that out.`)

  const plain = { ...(options.replace ? known?.settings : fromEnvironment(kind, false)), ...options.flags }
  const kept = options.replace ? await vault.get<Values>(sql, name, 'settings') : {}
  const all = { ...plain, ...kept, ...(await gatherSecrets(app, kind, kind.secretsNeeded(plain), options)) }
  const mistakes = collectMistakes()
  const isSecret = (setting: string): boolean => kind.settings.some((each) => each.name === setting && each.secret)
  const label = (setting: string): string => (isSecret(setting) ? variableOf(kind, setting) : flagOf(setting))
  const values = readValues(kind, (setting) => all[setting.name], label, mistakes)
  for (const missing of kind.secretsNeeded(all).filter((secret) => !all[secret])) {
    mistakes.add(
      `${label(missing)} is missing. Pipe it in, set it in the environment, or run this on a terminal to be asked.`,
    )
  }
  mistakes.throwIfAny()

  const part = (secret: boolean): Values =>
    Object.fromEntries(Object.entries(values).filter(([key]) => isSecret(key) === secret))
  const zone = options.timeZone ?? known?.time_zone ?? settings.timeZone ?? 'UTC'
  await saveConnection(sql, vault, { id: name, source, values: part(false) }, part(true), zone)
  const connection = await app.directory.find(name, { fresh: true })
  print(
    `${options.replace ? 'Updated' : 'Added'} "${name}" (${source}, ${zone}).${connection?.webhooks ? ` Its webhooks go to /webhooks/${name}.` : ''}`,
  )
  await activate(app, await openQueues(app), name)
  const unauthorized = connection?.oauth && !(await vault.get(sql, name, TOKENS))
  print(
    unauthorized
      ? `It needs authorization. ${authorizeRemedy(name)}`
      : `Running workers now fill it; \`unitmirror sync ${name}\` does so here.`,
  )
  return true
}

export function registerAdd(connections: Command): void {
  const command = connections
    .command('add')
    .description("store an operator's connection; secrets come from a prompt, standard input or the environment")
    .argument('<name>', 'its name: the connection_id of its rows, and the end of its webhook URL')
    .addOption(new Option('--source <source>', 'the vendor (default: stora)').choices(vendors.map(({ name }) => name)))
    .option('--time-zone <zone>', 'the zone in which its reports count days (default: TIME_ZONE)', flagValue(timeZone))
    .option('--from-env', 'take the secrets from the environment, even on a terminal')
    .option('--replace', 'change an existing connection; what is not given stays')
  const plain = new Map(
    vendors.flatMap((kind) =>
      kind.settings.filter(({ secret }) => !secret).map((each) => [each.name, each.description]),
    ),
  )
  const flags = [...plain].map(([name, description]) => ({
    name,
    option: new Option(`${flagOf(name)} <value>`, description),
  }))
  for (const { option } of flags) command.addOption(option)
  command.action((name: string, parsed: Values) => {
    const given = defined(flags.map(({ name, option }) => [name, parsed[option.attributeName()]]))
    // Secrets passed through the environment are for this connection; they must not define one of their own.
    return runCommand(async (basics) =>
      add(await openApp({ ...basics, settings: { ...basics.settings, connections: [] } }), name, {
        ...parsed,
        flags: given,
      }),
    )
  })
}
