import { HTTPException } from 'hono/http-exception'
import { z } from 'zod'
import type { Sql } from '../db/client.ts'
import { ambiguousSite, readSites, type Site, spellingsOf } from '../reports/sites.ts'
import { requireConnection } from './connections.ts'
import { notFound, plainText } from './input.ts'

export const scopeInput = z.object({
  connection: plainText.min(1, 'must not be empty').optional(),
  site: plainText.min(1, 'must not be empty').optional().describe("A site's id or name."),
})

/** The part of the portfolio that figures are about. */
export type Scope = z.output<typeof scopeInput>

export function findSite(sites: Site[], scope: Scope): Site | undefined {
  const [site] = spellingsOf(sites, scope)
  return sites.find(
    (each) =>
      (!scope.connection || each.connection_id === scope.connection) &&
      [each.site_id, each.site_name].some((it) => it === site),
  )
}

/**
 * Refuses a mistyped connection or site, which would otherwise look like an empty one. Returns all sites, and the scope
 * with its site spelt as it is stored, which is how queries compare it.
 */
export async function resolveScope(sql: Sql, { connection, site }: Scope): Promise<{ scope: Scope; sites: Site[] }> {
  if (connection) await requireConnection(sql, connection)
  const sites = await readSites(sql)
  const spellings = spellingsOf(sites, { connection, site })
  if (site && spellings.length === 0)
    throw notFound(`There is no site "${site}". The occupancy report lists the sites.`)
  if (site && spellings.length > 1) throw new HTTPException(400, { message: ambiguousSite(site, spellings) })
  return { scope: { connection, site: spellings[0] }, sites }
}
