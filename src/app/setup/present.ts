import { collectMistakes, isPlaceholder, type Parser } from '../../support/settings.ts'
import { readEnvFile } from '../env-file.ts'
import { nearMisses } from '../setting-warnings.ts'
import { type Environment, envPath, readSettings, settingNames } from '../settings.ts'
import type { Changes } from './env-edit.ts'

/** What is set before `init` begins. Blanks and placeholders count as not set. */
export interface Present {
  path: string
  file: Environment
  environment: Environment
  /** The environment over the file, as every other command sees them. */
  effective: Environment
  /** Turns the file's placeholders, which would stop every command, into comments. */
  withoutPlaceholders: Changes
  dataDir: string
  timeoutMs: number
  encryptionKeys: string[]
}

export function readPresent(): Present {
  const path = envPath()
  const inFile = readEnvFile(path)
  const real = (values: Environment): Environment =>
    Object.fromEntries(Object.entries(values).filter(([, value]) => value?.trim() && !isPlaceholder(value)))
  const [file, environment] = [real(inFile), real(process.env)]
  const effective = { ...file, ...environment }
  // A key that has been cut short may yet be mended, so it stops us here and is never replaced.
  const { DATA_DIR, API_TIMEOUT_SECONDS, ENCRYPTION_KEY } = effective
  const { dataDir, timeoutMs, encryptionKeys } = readSettings({ DATA_DIR, API_TIMEOUT_SECONDS, ENCRYPTION_KEY })
  const placeholders = settingNames().filter((name) => isPlaceholder(inFile[name] ?? ''))
  const withoutPlaceholders = Object.fromEntries(placeholders.map((name) => [name, null]))
  return { path, file, environment, effective, withoutPlaceholders, dataDir, timeoutMs, encryptionKeys }
}

/** The value to offer for a setting, if it is a good one: the file's, the environment's, or that of a misspelling. */
export function offered({ file, environment }: Present, name: string, parse: Parser<string>): string | undefined {
  const misspelt = nearMisses(file, 'file').filter(({ meant }) => meant.join() === name)
  const texts = [file[name], environment[name], ...misspelt.map((miss) => file[miss.name])]
  return texts.find((text) => collectMistakes().check(name, text, parse))?.trim()
}
