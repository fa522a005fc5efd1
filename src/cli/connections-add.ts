import { readFile } from 'node:fs/promises'
import { type Command, InvalidArgumentError, Option } from 'commander'
import { type App, openApp, openQueues } from '../app/app.ts'
import { decodeText } from '../app/env-file.ts'
import { tryForFreshFacts } from '../app/facts.ts'
import { activate } from '../app/registrar.ts'
import { tryConnection } from '../app/try-connection.ts'
import { CONNECTION_NAME, type ConnectionRow, findConnection, saveConnection } from '../connections/store.ts'
import { nameForPostgres } from '../connections/time-zones.ts'
import { authorizeRemedy, TOKENS } from '../connections/tokens.ts'
import { readValues, variableOf } from '../sources/kind.ts'
import { kindOf, vendors } from '../sources/kinds.ts'
import { profileSettings } from '../sources/profile/settings.ts'
import { shippedProfiles } from '../sources/profile/shipped.ts'
import { SKIP_NOTHING } from '../sources/skip.ts'
import { errorCode, UsageError } from '../support/errors.ts'
import { collectMistakes, timeZone } from '../support/settings.ts'
import { flagValue } from './arguments.ts'
import { defined, fromEnvironment, gatherSecrets, type Values } from './connections-secrets.ts'
import { note, print, stderr } from './output.ts'
import { runCommand } from './run.ts'

interface Options {
  source?: string
  profile?: string
  timeZone?: string
  replace?: boolean
  fromEnv?: boolean
  /** The flags for a source's settings, by setting name. */
  flags: Values
}

const flagOf = (setting: string): string => `--${setting.toLowerCase().replaceAll('_', '-')}`

/** What a connection stores for its profile: a shipped one's name, or the checked contents of a file. */
async function chooseProfile(nameOrFile: string): Promise<string> {
  if (shippedProfiles().includes(nameOrFile)) return nameOrFile
  const bytes = await readFile(nameOrFile).catch((error: unknown) => {
    throw new UsageError(
      `Cannot read the profile ${nameOrFile} (${errorCode(error)}). Give a file, or one of: ${shippedProfiles().join(', ')}.`,
    )
  })
  const { parseProfile } = await import('../sources/profile/validate.ts')
  return JSON.stringify(parseProfile(decodeText(bytes), nameOrFile))
}

function variable(text: string, earlier: Values = {}): Values {
  const [, name, value] = /^(\w+)=(.*)$/.exec(text) ?? []
  if (!name || value === undefined) throw new InvalidArgumentError('Write it as NAME=VALUE.')
  return { ...earlier, [name.toUpperCase()]: value }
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
  const profile = options.profile
    ? await chooseProfile(options.profile)
    : options.source
      ? undefined
      : known?.settings.PROFILE
  const vendor = options.source ?? known?.source ?? vendors.find((each) => each.name === name)?.name ?? 'stora'
  const kind = kindOf(vendor, profile)
  const source = kind.name
  checkName(name, known, source, given)
  vault.requireKey()
  const stray = Object.keys(options.flags).filter(
    (flag) => !kind.settings.some((setting) => setting.name === flag && !setting.secret),
  )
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
  const zone = await nameForPostgres(sql, options.timeZone ?? known?.time_zone ?? settings.timeZone ?? 'UTC')
  await saveConnection(
    sql,
    vault,
    { id: name, source, values: { ...part(false), ...(profile && { PROFILE: profile }) } },
    part(true),
    zone,
  )
  await tryForFreshFacts(app)
  const connection = await app.directory.find(name, { fresh: true })
  print(
    `${options.replace ? 'Updated' : 'Added'} "${name}" (${source}, ${zone}).${connection?.webhooks ? ` Its webhooks go to /webhooks/${name}.` : ''}`,
  )
  // An OAuth grant is tried by `connections authorize`.
  const trouble = connection && !connection.oauth ? await tryConnection(app, connection) : []
  await activate(app, await openQueues(app), name)
  const unauthorized = connection?.oauth && !(await vault.get(sql, name, TOKENS))
  print(
    unauthorized
      ? `It needs authorization. ${authorizeRemedy(name)}`
      : `Running workers now fill it; \`unitmirror sync ${name}\` does so here.`,
  )
  if (given.replace && !options.replace)
    note(
      `Warning: there was no "${name}" to replace, so it is new. If you meant another, run \`unitmirror connections remove ${name} --delete-rows\`, since two connections to one account count everything twice.`,
    )
  for (const line of trouble) note(`Warning: ${line}`)
  if (stderr.isTTY && !connection?.oauth && trouble.length === 0)
    note(`The credentials work. \`unitmirror doctor ${name}\` checks each list.`)
  return true
}

export function registerAdd(connections: Command): void {
  const command = connections
    .command('add')
    .description("store an operator's connection; secrets come from a prompt, standard input or the environment")
    .argument('<name>', 'its name: the connection_id of its rows, and the end of its webhook URL')
    .addOption(new Option('--source <source>', 'the vendor (default: stora)').choices(vendors.map(({ name }) => name)))
    .addOption(
      new Option(
        '--profile <name-or-file>',
        `connect another service: a JSON file, or ${shippedProfiles().join(', ')}`,
      ).conflicts('source'),
    )
    .option('--set <name=value>', "a value for one of the profile's variables; can be repeated", variable)
    .option('--time-zone <zone>', 'the zone in which its reports count days (default: TIME_ZONE)', flagValue(timeZone))
    .option('--from-env', 'take the secrets from the environment, even on a terminal')
    .option('--replace', 'change an existing connection; what is not given stays')
  const settings = [...profileSettings, ...vendors.flatMap((kind) => kind.settings)].filter(({ secret }) => !secret)
  const plain = new Map(settings.map(({ name, description }) => [name, description]))
  const flags = [...plain].map(([name, description]) => ({
    name,
    option: new Option(`${flagOf(name)} <value>`, description),
  }))
  for (const { option } of flags) command.addOption(option)
  command.action((name: string, parsed: Values) => {
    const given = defined(flags.map(({ name, option }) => [name, parsed[option.attributeName()]]))
    if (parsed.skip?.trim() === '') given.SKIP = SKIP_NOTHING
    // Secrets passed through the environment are for this connection; they must not define one of their own.
    return runCommand(async (basics) =>
      add(await openApp({ ...basics, settings: { ...basics.settings, connections: [] } }), name, {
        ...parsed,
        flags: { ...command.getOptionValue('set'), ...given },
      }),
    )
  })
}
