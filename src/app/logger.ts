import { type Logger, pino } from 'pino'
import { printable } from '../support/terminal.ts'

/** Readable on a terminal and JSON otherwise. Commands that print data log to stderr, to keep stdout for the data. */
export async function createLogger(level: string, stream: NodeJS.WriteStream & { fd: number }): Promise<Logger> {
  if (!stream.isTTY) return pino({ level }, pino.destination({ fd: stream.fd, sync: true }))
  const { default: pretty } = await import('pino-pretty')
  return pino(
    { level },
    pretty({
      destination: stream.fd,
      sync: true,
      singleLine: true,
      ignore: 'pid,hostname',
      translateTime: 'SYS:HH:MM:ss',
      messageFormat: (entry, key) => printable(String(entry[key]), true),
    }),
  )
}
