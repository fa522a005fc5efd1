import type { Sql } from '../db/client.ts'
import type { ReportOptions } from './catalogue.ts'

export interface Site {
  connection_id: string
  site_id: string
  site_name: string | null
}

export function readSites(sql: Sql): Promise<Site[]> {
  return sql<Site[]>`
    select connection_id, site_id, site_name from reports_base.sites order by connection_id, site_name, site_id`
}

/** Not left to Postgres, whose `lower` knows only A to Z in the C locale of the embedded database. */
function withoutCase(text: string): string {
  return text.toUpperCase().toLowerCase().normalize()
}

/** The stored ids and names that `site` can mean, ignoring case. An exact match is the only one. */
export function spellingsOf(sites: Site[], { connection, site }: Pick<ReportOptions, 'connection' | 'site'>): string[] {
  if (site === undefined) return []
  const stored = sites
    .filter(({ connection_id }) => !connection || connection_id === connection)
    .flatMap(({ site_id, site_name }) => (site_name === null ? [site_id] : [site_id, site_name]))
  if (stored.includes(site)) return [site]
  return [...new Set(stored.filter((text) => withoutCase(text) === withoutCase(site)))]
}

export function ambiguousSite(site: string, spellings: string[]): string {
  const choices = spellings.map((text) => JSON.stringify(text)).join(' or ')
  return `The site ${JSON.stringify(site)} could be ${choices}. Spell it as one of those.`
}
