import { readdirSync, readFileSync } from 'node:fs'
import { packagePath } from '../../support/package.ts'
import type { Profile } from './schema.ts'

export function shippedProfiles(): string[] {
  return readdirSync(packagePath('profiles'))
    .filter((file) => /^[a-z]+\.json$/.test(file))
    .map((file) => file.replace('.json', ''))
}

/** A connection keeps a shipped profile's name, so that it gets corrections, or else the whole of the user's own. */
export function storedProfile(stored: string): Profile {
  return JSON.parse(stored.startsWith('{') ? stored : readFileSync(packagePath(`profiles/${stored}.json`), 'utf8'))
}
