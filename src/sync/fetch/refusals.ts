import { isRefusal } from '../../upstream/errors.ts'
import type { List } from '../lists.ts'
import type { Session } from '../session.ts'

/** Why a list is left out, where a refusal means that and is no failure. */
export function reasonToSkip(session: Session, list: Pick<List, 'resource'>, error: unknown): string | undefined {
  if (isRefusal(error, 'forbidden')) return `Access was refused. ${session.api.accessRemedy(list.resource)}`
  if (isRefusal(error, 'no_endpoint', 'not_found')) return `The API has no such list: ${error.message}`
  return undefined
}
