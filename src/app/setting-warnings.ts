import { vendors } from '../sources/kinds.ts'
import { PROXY_SETTINGS } from '../upstream/proxy.ts'
import { namesNear, type Place } from './near-names.ts'
import { type Environment, settingNames } from './settings.ts'

const SHORTEST_SAFE_TOKEN = 16
const PLACES: Record<Place, string> = { file: '.env', environment: 'the environment' }

function misnamed(values: Environment, place: Place): string[] {
  const known = settingNames()
  const prefixes = vendors.map(({ name }) => name.toUpperCase())
  return Object.keys(values).flatMap((name) => {
    // The proxy settings are read in lower case too.
    if (!values[name]?.trim() || PROXY_SETTINGS.includes(name.toUpperCase())) return []
    const meant = namesNear(name, place, known, prefixes)
    if (meant.length === 0) return []
    return `${name} in ${PLACES[place]} is not a setting, so it is ignored. Did you mean ${meant.join(' or ')}?`
  })
}

function shortToken({ ADMIN_TOKEN: token = '' }: Environment): string[] {
  const { length } = token.trim()
  if (length === 0 || length >= SHORTEST_SAFE_TOKEN) return []
  return [
    `ADMIN_TOKEN is short enough to guess, and it opens the console. Use ${SHORTEST_SAFE_TOKEN} characters or more, such as from \`openssl rand -hex 24\`.`,
  ]
}

/** What is probably a mistake, but no reason to stop. No value is repeated. */
export function settingWarnings(file: Environment, environment: Environment): string[] {
  return [
    ...misnamed(file, 'file'),
    ...misnamed(environment, 'environment'),
    ...shortToken({ ...file, ...environment }),
  ]
}
