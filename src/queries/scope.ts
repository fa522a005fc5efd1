import { z } from 'zod'
import type { Sql } from '../db/client.ts'
import { notFound, plainText } from './input.ts'
import { requireConnection } from './sync.ts'

export const scopeInput = z.object({
  connection: plainText.min(1, 'must not be empty').optional(),
  site: plainText.min(1, 'must not be empty').optional().describe("A site's id or name."),
})

/** The part of the portfolio that figures are about. */
export type Scope = z.output<typeof scopeInput>

export interface Site {
  connection_id: string
  site_id: string
  site_name: string | null
}

export function findSite(sites: Site[], { connection, site }: Scope): Site | undefined {
  return sites.find(
    (each) =>
      (!connection || each.connection_id === connection) && [each.site_id, each.site_name].some((it) => it === site),
  )
}

/** Refuses a mistyped connection or site, which would otherwise look like an empty one. Returns all sites. */
export async function checkScope(sql: Sql, scope: Scope): Promise<Site[]> {
  if (scope.connection) await requireConnection(sql, scope.connection)
  const sites = await sql<Site[]>`
    select connection_id, site_id, site_name from reports_base.sites order by connection_id, site_name, site_id`
  if (!scope.site || findSite(sites, scope)) return sites
  throw notFound(`There is no site "${scope.site}". The occupancy report lists the sites.`)
}
