import { expect } from 'vitest'
import { storaResources } from '../../src/sources/stora/resources/index.ts'
import { cli } from './cli.ts'

export const scopesWithout = (...names) =>
  storaResources.filter(({ singular }) => !names.includes(singular)).map(({ singular }) => `public.${singular}:read`)

/** What `status` finds when it is given nothing but the database. */
export async function problemsOf({ url }, id = undefined) {
  const { code, stdout } = await cli(['status', '--json'], { DATABASE_URL: url })
  const { healthy, connections } = JSON.parse(stdout)
  expect(code).toBe(healthy ? 0 : 1)
  return connections
    .filter((connection) => !id || connection.id === id)
    .flatMap((connection) => connection.problems)
    .join('\n')
}

export const mirrorRoute = async ({ url }) => (await fetch(`${url}/healthz/mirror`)).status

/** As if the receivers had gone on for this long since a worker was last seen. */
export const leaveAlone = ({ sql }, seconds) => sql`
  update unitmirror.processes set alone_since = now() - make_interval(secs => ${seconds}),
    seen_at = case when works then now() - make_interval(secs => ${seconds}) else seen_at end`
