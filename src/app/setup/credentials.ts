import type { Reader } from '../../sources/kind.ts'
import type { Trial, Unread } from '../../sources/trial.ts'
import type { Caller } from '../../upstream/budget.ts'
import { UpstreamError } from '../../upstream/errors.ts'

const indented = (names: string[]): string => names.map((name) => `\n  ${name}`).join('')

/** What the credentials cannot read, with what the reports need first. */
export function describeUnread({ api, permissions }: Reader, { unread }: Trial): string[] {
  const forbidden = unread.filter(({ error }) => error.kind === 'forbidden')
  function lacking(lists: Unread[], consequence: string): string[] {
    const resources = lists.map(({ resource }) => resource)
    if (!resources[0]) return []
    if (permissions) return [`These scopes are missing, ${consequence}:${indented(resources.map(permissions.toRead))}`]
    const names = resources.map(({ name }) => name).join(', ')
    return [`Access to ${names} was refused, ${consequence}. ${api.accessRemedy(resources[0])}`]
  }
  const needed = forbidden.filter(({ resource }) => resource.core)
  const others = forbidden.filter(({ resource }) => !resource.core)
  return [
    ...lacking(needed, 'and the reports need them'),
    ...lacking(others, 'so their tables will stay empty'),
    ...unread
      .filter((list) => !forbidden.includes(list))
      .map(({ resource, error }) => `${resource.name} could not be checked. ${error.message}`),
  ]
}

/** What stands in the way of registering a webhook endpoint. Only a write could prove the right to write. */
export async function checkEndpointScopes(reader: Reader, { stated }: Trial, caller: Caller): Promise<string[]> {
  const { endpoints, permissions } = reader
  if (!endpoints || !permissions) return []
  const both = Object.values(permissions.forEndpoints)
  const lead = 'The webhook cannot register itself without these scopes, so changes will come only by polling:'
  const missing = stated && both.filter((scope) => !stated.includes(scope))
  if (missing) return missing.length > 0 ? [lead + indented(missing)] : []
  try {
    await endpoints.list(caller)
    return []
  } catch (error) {
    if (!(error instanceof UpstreamError)) throw error
    return [error.kind === 'forbidden' ? lead + indented(both) : `Webhooks could not be checked. ${error.message}`]
  }
}
