import type { Queryable } from '../db/client.ts'
import { announceChange } from './store.ts'
import type { Vault } from './vault.ts'

export interface WebhookSecret {
  endpointId: string
  secret: string
  /** When its endpoint was found to be gone. */
  retiredMs?: number
}

export const WEBHOOK_SECRETS = 'webhook'

/** Deliveries that an old endpoint is still retrying are signed with its secret. */
const GRACE_MS = 48 * 3_600_000

export function stillAccepted(secrets: WebhookSecret[]): WebhookSecret[] {
  return secrets.filter(({ retiredMs }) => retiredMs === undefined || Date.now() - retiredMs < GRACE_MS)
}

export async function changeWebhookSecrets(
  sql: Queryable,
  vault: Vault,
  id: string,
  change: (secrets: WebhookSecret[]) => WebhookSecret[],
): Promise<void> {
  const before = (await vault.get<WebhookSecret[]>(sql, id, WEBHOOK_SECRETS)) ?? []
  const after = stillAccepted(change(before))
  if (JSON.stringify(after) === JSON.stringify(before)) return
  await vault.put(sql, id, WEBHOOK_SECRETS, after)
  await announceChange(sql, id)
}
