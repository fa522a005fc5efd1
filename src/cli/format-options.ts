import { type Command, Option } from 'commander'
import { FORMATS } from '../reports/formats.ts'
import { JSON_FLAG } from './output.ts'
import { DEMO_FLAG } from './run.ts'

export function withFormatOptions(command: Command, formats: readonly string[] = FORMATS): Command {
  return command
    .addOption(new Option('--format <format>', 'how to print the rows').choices(formats).default('table'))
    .addOption(new Option(...JSON_FLAG).implies({ format: 'json' }))
    .option(...DEMO_FLAG)
}
