import { UsageError } from '../../support/errors.ts'
import { baseUrl, credential, listOf, type Parser } from '../../support/settings.ts'
import { grantSetting } from '../client-grant.ts'
import { rateLimitSetting, type Setting, webhookSecretSetting } from '../kind.ts'
import type { Profile } from './schema.ts'

/** Unlike a base address, a token URL may need its trailing slash. */
const exactUrl: Parser<string> = (text) => baseUrl()(text) && text

/** It ends up in a host name or a path, and must not be able to lead anywhere else. */
const plainWord: Parser<string> = (text) => {
  if (/^[\w-]{1,100}$/.test(text)) return text
  throw new UsageError('must be only letters, digits, - and _')
}

export const profileSettings: Setting[] = [
  { name: 'ACCESS_TOKEN', description: 'the personal token or API key', secret: true, parse: credential },
  {
    name: 'USERNAME',
    description: 'the name that goes with a token, where a profile uses Basic authentication',
    parse: credential,
  },
  { name: 'CLIENT_ID', description: "an OAuth application's id", parse: credential },
  { name: 'CLIENT_SECRET', description: "the OAuth application's secret", secret: true, parse: credential },
  { name: 'SCOPES', description: 'what an OAuth token asks for', parse: listOf(credential, /[\s,]+/) },
  webhookSecretSetting,
  { name: 'API_URL', description: "the API's origin", parse: baseUrl() },
  { name: 'AUTHORIZE_URL', description: 'the consent page', parse: exactUrl },
  { name: 'TOKEN_URL', description: "a profile's token endpoint", parse: exactUrl },
]

export const STANDARD_SETTINGS: string[] = [
  ...profileSettings.map(({ name }) => name),
  'RATE_LIMIT',
  'PROFILE',
  'PARENT',
]

export function settingsOf({ variables = {}, api }: Profile): Setting[] {
  const own = Object.entries(variables).map(([name, description]) => ({
    name: name.toUpperCase(),
    description,
    parse: plainWord,
  }))
  // This is no standard name, since a profile could already have a variable that is called so.
  const grant = 'grant' in variables ? [] : [grantSetting]
  return [...profileSettings, ...grant, rateLimitSetting(api.rateLimit ?? '4/s,60/min'), ...own]
}

export function fill(template: string, values: Record<string, string>): string {
  return template.replace(/\{(\w+)\}/g, (_, name: string) => encodeURIComponent(values[name.toUpperCase()] ?? ''))
}

/** A bare origin replaces only the profile's origin; an address with a path replaces all of it. */
export function addressOf(template: string, values: Record<string, string>, override?: string): string {
  const own = new URL(fill(template, values))
  const given = new URL(override ?? own)
  return given.pathname === '/' ? given.origin + own.pathname + own.search : given.href
}
