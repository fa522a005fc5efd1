import { hash } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { storableJson } from '../../support/json.ts'
import { packagePath } from '../../support/package.ts'
import { EDITIONS } from './editions.ts'
import type { Profile } from './schema.ts'

export function shippedProfiles(): string[] {
  return readdirSync(packagePath('profiles'))
    .filter((file) => /^[a-z]+\.json$/.test(file))
    .map((file) => file.replace('.json', ''))
}

/** Says which profile this is, whatever its layout and the order of its keys. */
export function digestOf({ $schema: _, ...profile }: Profile): string {
  return hash('sha256', JSON.stringify(storableJson(profile)), 'hex').slice(0, 16)
}

/**
 * A connection stores a shipped profile's name, or the whole of a file. A file that is any edition of a shipped profile
 * has not been edited, so it too gets the corrections.
 */
export function storedProfile(stored: string): Profile {
  const read = (name: string): Profile => JSON.parse(readFileSync(packagePath(`profiles/${name}.json`), 'utf8'))
  if (!stored.startsWith('{')) return read(stored)
  const copy: Profile = JSON.parse(stored)
  return Object.hasOwn(EDITIONS, copy.name) && EDITIONS[copy.name]?.includes(digestOf(copy)) ? read(copy.name) : copy
}
