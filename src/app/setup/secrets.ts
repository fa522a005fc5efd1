import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { generateSecrets, loadSecrets } from '../../db/embedded/launcher.ts'
import type { Present } from './present.ts'

/**
 * The key and the token for wherever none is set. Those of an embedded database are taken over, so that its stored
 * secrets still open, there or after a move to a server, and the console keeps its password.
 */
export function missingSecrets({ dataDir, effective }: Present): { ENCRYPTION_KEY?: string; ADMIN_TOKEN?: string } {
  if (effective.ENCRYPTION_KEY && effective.ADMIN_TOKEN) return {}
  const { encryptionKey, adminToken } = existsSync(join(dataDir, 'secrets.json'))
    ? loadSecrets(dataDir)
    : generateSecrets()
  return {
    ...(!effective.ENCRYPTION_KEY && { ENCRYPTION_KEY: encryptionKey }),
    ...(!effective.ADMIN_TOKEN && { ADMIN_TOKEN: adminToken }),
  }
}
