import { type Logger, pino } from 'pino'
import { printable } from '../support/terminal.ts'

/** Readable on a terminal and JSON otherwise. */
export async function createLogger(level: string, write: (line: string) => void, isTTY: boolean): Promise<Logger> {
  if (!isTTY) return pino({ level }, { write })
  const { prettyFactory } = await import('pino-pretty')
  const prettify = prettyFactory({
    singleLine: true,
    ignore: 'pid,hostname',
    translateTime: 'SYS:HH:MM:ss',
    messageFormat: (entry, key) => printable(String(entry[key]), true),
  })
  return pino({ level }, { write: (line) => write(prettify(line)) })
}
