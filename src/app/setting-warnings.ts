import { vendors } from '../sources/kinds.ts'
import { isPlaceholder } from '../support/settings.ts'
import { PROXY_SETTINGS } from '../upstream/proxy.ts'
import { namesNear, type Place } from './near-names.ts'
import { type Environment, settingNames } from './settings.ts'

const SHORTEST_SAFE_TOKEN = 16
const PLACES: Record<Place, string> = { file: '.env', environment: 'the environment' }

/** Each name that is nearly a setting, with the settings that it may stand for. */
export function nearMisses(values: Environment, place: Place): { name: string; meant: string[] }[] {
  const known = settingNames()
  const prefixes = vendors.map(({ name }) => name.toUpperCase())
  return (
    Object.keys(values)
      // The proxy settings are read in lower case too.
      .filter((name) => values[name]?.trim() && !PROXY_SETTINGS.includes(name.toUpperCase()))
      .map((name) => ({ name, meant: namesNear(name, place, known, prefixes) }))
      .filter(({ meant }) => meant.length > 0)
  )
}

function misnamed(values: Environment, place: Place): string[] {
  return nearMisses(values, place).map(({ name, meant }) => {
    const advice = meant.every((right) => values[right]?.trim()) ? ' That is set too, so remove this one.' : ''
    return `${name} in ${PLACES[place]} is not a setting, so it is ignored. Did you mean ${meant.join(' or ')}?${advice}`
  })
}

function shortToken({ ADMIN_TOKEN: token = '' }: Environment): string[] {
  const { length } = token.trim()
  if (length === 0 || length >= SHORTEST_SAFE_TOKEN || isPlaceholder(token)) return []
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
