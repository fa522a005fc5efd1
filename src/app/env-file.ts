import { readFileSync } from 'node:fs'
import { parse } from 'dotenv'
import { errorCode, UsageError } from '../support/errors.ts'

export function readEnvFile(path: string): Record<string, string> {
  try {
    return parse(readFileSync(path))
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return {}
    throw new UsageError(`Cannot read ${path} (${errorCode(error)}). Check that it is a file that you may read.`)
  }
}
