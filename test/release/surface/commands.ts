import { cli } from '../../support/cli.ts'

/** The entries under one heading of a help text, each with its wrapped lines joined. */
function entries(help, heading) {
  const section = new RegExp(`^${heading}:\\n((?: .*\\n)+)`, 'm').exec(help)?.[1] ?? ''
  return section
    .replace(/\n {3,}/g, ' ')
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean)
}

/** Counts, not names: an argument may be renamed or become optional, but none may become required. */
function argumentFacts(help) {
  const usage = /^Usage: .*/.exec(help)?.[0].replace(/\[(options|command)\]/g, '') ?? ''
  const [least, most] = [/</g, /[<[]/g].map((mark) => usage.match(mark)?.length ?? 0)
  const counts = Array.from({ length: most - least + 1 }, (_, index) => least + index)
  return [...counts, ...(usage.includes('...') ? ['many'] : [])].map((count) => `(arguments: ${count})`)
}

function flagFacts(entry) {
  const [, names, value] = /^((?:-[\w-]+(?:, )?)+)( <)?/.exec(entry)
  const choices = /\(choices: ((?:"[^"]*"(?:, )?)+)/.exec(entry)?.[1].match(/(?<=")[\w-]+(?=")/g) ?? []
  return names
    .split(', ')
    .flatMap((name) => [value ? `${name} VALUE` : name, ...choices.map((one) => `${name} ${one}`)])
}

/** Every command with its arguments, flags and their choices, from `--help`. */
export async function readCommands(path = []) {
  const { stdout: help } = await cli([...path, '--help'])
  const command = ['unitmirror', ...path].join(' ')
  const own = [...argumentFacts(help), ...entries(help, 'Options').flatMap(flagFacts)]
  const children = entries(help, 'Commands')
    .flatMap((entry) => entry.split(' ')[0].split('|'))
    .filter((name) => name !== 'help')
  const facts = [command, ...own.map((fact) => `${command} ${fact}`)]
  for (const name of children) facts.push(...(await readCommands([...path, name])))
  return facts
}
