import { findSite, type Scope } from '../../queries/scope.ts'
import type { Site } from '../../reports/sites.ts'
import type { Markup } from './layout.tsx'

interface Menu {
  scope: Scope
  connections: string[]
  sites: Site[]
  link(scope: Scope): string
}

const nameOf = (site: Site): string => site.site_name ?? site.site_id

export function ScopeMenu({ scope, connections, sites, link }: Menu): Markup | null {
  if (connections.length < 2 && sites.length < 2) return null
  const chosen = findSite(sites, scope)
  const item = (target: Scope, label: string, current: boolean): Markup => (
    <a href={link(target)} class={target.site ? undefined : 'whole'} aria-current={current ? 'true' : undefined}>
      {label}
    </a>
  )
  return (
    <details class="menu">
      <summary class="button">
        {chosen ? nameOf(chosen) : scope.connection ? `All of ${scope.connection}` : 'All sites'}
      </summary>
      <div>
        {item({ connection: undefined, site: undefined }, 'All sites', !scope.connection && !chosen)}
        {connections.map((connection) => (
          <>
            {connections.length > 1 &&
              item({ connection, site: undefined }, `All of ${connection}`, scope.connection === connection && !chosen)}
            {sites
              .filter((site) => site.connection_id === connection)
              .map((site) => item({ connection, site: site.site_id }, nameOf(site), site === chosen))}
          </>
        ))}
      </div>
    </details>
  )
}
