// What was counted as events and answers came in.

import type { Sql } from '../../../db/client.ts'
import { loadKnown } from '../../../mirror/known.ts'
import type { Observation } from '../../../mirror/observation.ts'
import { keyOf, loadStates } from '../../../mirror/states.ts'
import { isAbridged, type Tally } from '../../../mirror/tally.ts'
import { groupBy } from '../../../support/collections.ts'
import { number } from '../../../support/display.ts'
import { counted } from '../../../support/words.ts'
import { type Finding, observed } from '../finding.ts'

type Count = Exclude<keyof Tally, 'lag_ms'>
type Day = Partial<Tally> & { resource: string; recent: boolean; date?: string }

const total = (days: Day[], name: Count): number => days.reduce((sum, day) => sum + (day[name] ?? 0), 0)

/** Without webhooks nothing embedded is ever stored, so the copies that this check was sent count too. */
async function tallySample(sql: Sql, id: string, sample: Observation[]): Promise<Day[]> {
  const known = await loadKnown(sql, id, sample, await loadStates(sql, id, sample))
  return sample.flatMap((seen) => {
    const record = known.get(keyOf(seen.resource.name, seen.id))
    const abridged = record && isAbridged(record, seen)
    if (abridged === undefined) return []
    return { resource: seen.resource.name, recent: true, [abridged ? 'abridged_copies' : 'whole_copies']: 1 }
  })
}

/** The upgrade that brought the tallies left a row with no resource. */
function sinceUpgrade(days: Day[]): string {
  const upgrade = days.find((day) => day.recent && day.resource === '')
  return upgrade ? `Counting began only with the upgrade on ${upgrade.date}.` : ''
}

function embeddedCopies(id: string, days: Day[]): Finding {
  const [whole, abridged] = [total(days, 'whole_copies'), total(days, 'abridged_copies')]
  const lists = [...new Set(days.filter((day) => day.abridged_copies).map((day) => day.resource))].sort()
  const compared = `Of ${number(whole + abridged)} compared with the record's own read`
  const evidence =
    abridged > 0
      ? `They are abridged. ${compared}, ${number(abridged)} lacked some field, in ${lists.join(', ')}.`
      : whole > 0
        ? `They are whole. ${compared}, none lacked a field.`
        : 'Not known yet. None has been compared with a mirrored row.'
  const handling = 'A copy that lacks a field never replaces a row, so the reports lose nothing by it.'
  return observed(`${id} embedded copies`, [evidence, handling], { whole, abridged })
}

function describeLag(lagMs: number | null): string {
  if (lagMs === null) return 'No read has been seen to trail a webhook.'
  return `The longest lag seen behind a webhook was at least ${(Math.floor(lagMs / 100) / 10).toFixed(1)} s.`
}

function doubts(id: string, days: Day[], lagSeconds: number): Finding {
  const week = days.filter((day) => day.recent)
  const [doubted, believed, undone] = [
    total(week, 'doubts'),
    total(week, 'doubts_believed'),
    total(week, 'events_undone'),
  ]
  const lags = days.flatMap((day) => day.lag_ms ?? [])
  const lagMs = lags.length > 0 ? Math.round(Math.max(...lags)) : null
  return observed(
    `${id} reads in doubt`,
    [
      `${doubted > 0 ? number(doubted) : 'None'} in the last 7 days.`,
      sinceUpgrade(days),
      believed > 0 ? `A second read bore out ${number(believed)}, as it does for a deletion.` : '',
      describeLag(lagMs),
      `The reports keep what they had until a second read agrees, and allow ${lagSeconds} s for a lag.`,
    ],
    { doubted, believed, against_a_webhook: undone, longest_lag_ms: lagMs },
    undone > 0
      ? `For ${counted(undone, 'record')}, the API still contradicted a webhook after that time, and was believed. If the webhook was right, raise API_LAG_SECONDS.`
      : '',
  )
}

function changes(id: string, days: Day[]): Finding {
  const week = days.filter((day) => day.recent && (day.announced || day.unannounced))
  const countsOf = (own: Day[]): { webhook: number; run_only: number } => ({
    webhook: total(own, 'announced'),
    run_only: total(own, 'unannounced'),
  })
  const byResource = [...groupBy(week, (day) => day.resource)].map(([name, own]) => [name, countsOf(own)] as const)
  const { webhook, run_only } = countsOf(week)
  const parts = byResource.map(([name, own]) => `${name} ${number(own.webhook)} and ${number(own.run_only)}`)
  return observed(
    `${id} changes`,
    [
      week.length > 0
        ? `In the last 7 days, ${number(webhook)} came by webhook and ${number(run_only)} only by a run: ${parts.join('; ')}.`
        : 'None in the last 7 days, leaving out the first copy.',
      sinceUpgrade(days),
      "The reports show a webhook's change within seconds, and any other once a run has found it.",
    ],
    { webhook, run_only, by_resource: Object.fromEntries(byResource) },
    webhook === 0 && run_only > 0 ? 'If webhooks are set up, check their address and their secret.' : '',
  )
}

export async function checkTraffic(
  sql: Sql,
  id: string,
  lagSeconds: number,
  sample: Observation[],
): Promise<Finding[]> {
  const days = await sql<Day[]>`
    select *, to_char(day, 'YYYY-MM-DD') as date, day > (now() at time zone 'UTC')::date - 7 as recent from unitmirror.tallies
    where connection_id = ${id} order by resource`
  return [
    embeddedCopies(id, [...days, ...(await tallySample(sql, id, sample))]),
    doubts(id, days, lagSeconds),
    changes(id, days),
  ]
}
