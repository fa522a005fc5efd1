// Finds the calls of unitmirror in a shell script, and checks them against the command line without running them.
import { Command } from 'commander'
import { vi } from 'vitest'

const TOKEN = /#[^\n]*|\d?[<>]+&? *[^\s|&;()]+|(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^\s'"\\|&;()<>])+|[|&;()\n]/gs

/** What can stand before the program's name. Elsewhere, "unitmirror" is a user, a service or a database. */
const LAUNCHERS = [
  /^(\w+=\S* )*((exec|time|env|sudo( -u \S+)?|runuser -u \S+ --) (\w+=\S* )*)?$/,
  /(^| )npx( -\S+)* $/,
  /^docker compose exec( -\S+)* unitmirror $/,
  /^docker compose run (?!.*-(u|-user) $)/,
]

/** The words of each simple command, without comments, redirections or quotes. */
function simpleCommands(script) {
  const commands = [[]]
  for (const [token] of script.replaceAll('\\\n', ' ').matchAll(TOKEN)) {
    if (/^[|&;()\n]$/.test(token)) commands.push([])
    else if (!/^(#|\d?[<>])/.test(token)) commands.at(-1).push(token.replace(/^(['"])(.*)\1$/s, '$2'))
  }
  return commands
}

/** The arguments of each call. */
export function callsIn(script) {
  return simpleCommands(script).flatMap((words) => {
    const before = (index) => words.slice(0, index).reduce((text, word) => `${text}${word.replace(/\s/g, '_')} `, '')
    const start = words.findIndex(
      (word, index) =>
        word.endsWith('dist/cli/main.js') ||
        (/(^|bin\/)unitmirror$/.test(word) && LAUNCHERS.some((launcher) => launcher.test(before(index)))),
    )
    return start < 0 ? [] : [words.slice(start + 1)]
  })
}

/** The real command line, caught just before it would parse this process's arguments. */
export async function loadProgram() {
  const parse = vi.spyOn(Command.prototype, 'parseAsync').mockResolvedValue(undefined)
  await import('../../src/cli/program.ts')
  const [program] = parse.mock.contexts
  parse.mockRestore()
  return program
}

/** What is wrong with a call's commands and flags, if anything. */
export function faultIn(program, words) {
  let command = program
  for (let index = 0; index < words.length; index += 1) {
    const word = words[index]
    if (word.startsWith('-') && word !== '-') {
      const [flag, attached] = word.split('=')
      const options = [...command.createHelp().visibleOptions(command), ...command.options]
      const option = options.find(({ long, short }) => flag === long || flag === short)
      if (!option) return `${command.name()} has no flag ${flag}`
      const value = attached ?? (option.required ? words[++index] : undefined)
      if (option.required && value === undefined) return `${flag} needs a value`
      if (option.argChoices && !option.argChoices.includes(value)) return `${flag} does not take ${value}`
    } else if (command.commands.length > 0 && word !== 'help') {
      const child = command.commands.find((each) => [each.name(), ...each.aliases()].includes(word))
      if (!child) return `${command.name()} has no command ${word}`
      command = child
    }
  }
  return undefined
}
