// How many calls a run still needs, from what earlier reads have shown. A forecast costs no call.
import type { Walk } from '../fetch/paging.ts'
import { type List, listedUnder, pageCount } from '../lists.ts'
import type { Forecast, Session } from '../session.ts'

/** Finding out whether a list can be filtered takes about this many. */
const PROBE_CALLS = 2
/** A run reads at least this many of the lists that stand under a parent. */
const NESTED_CALLS = 2
/** For a long list that has never been read. They shape the bar, but not the time that is shown. */
const GUESSED = { pages: 10, parents: 300 }

export function restOfWalk({ end, expected, seen, size }: Walk): Forecast {
  if (end) return { calls: 0 }
  return { calls: Math.max(1, Math.ceil(((expected ?? 0) - seen) / size)), guess: expected === undefined ? 1 : 0 }
}

function forecastNested(list: List, lists: List[], whole: boolean): Forecast {
  const under = listedUnder(list)
  // Its parents bring it with them.
  if (under?.field) return { calls: 0 }
  if (list.position.last_success_at && !whole) return { calls: NESTED_CALLS }
  const parent = lists.find(({ resource, scope }) => resource.name === under?.resource && scope === list.scope)
  const parents = parent?.position.total ?? undefined
  return { calls: parents ?? 1, guess: parents === undefined ? GUESSED.parents : 0 }
}

function forecastPlain(session: Session, list: List, whole: boolean): Forecast {
  const { position, abilities, resource, health } = list
  if (health.skipped) return { calls: 1 }
  if (position.walk && (whole || !position.cursor)) return restOfWalk(position.walk)
  if (position.total === null) {
    const probes = resource.short || position.cursor ? 0 : PROBE_CALLS
    const mayBeLong = !resource.short && (whole || !position.cursor)
    return { calls: 1 + probes, guess: mayBeLong ? GUESSED.pages : 0 }
  }
  const pages = pageCount(session, list)
  if (whole || !position.cursor) return { calls: pages }
  if (abilities.strategy !== 'rolling') return { calls: 1 }
  const rolls = session.api.newestFirst && pages > 2
  return { calls: rolls ? 1 + Math.ceil(pages / (position.runs_per_cycle || 1)) : pages }
}

/** Returns what to call as each of these lists gets its turn. `readsWhole` says which are to be read in full. */
export function followLists(
  session: Session,
  lists: List[],
  readsWhole: (list: List) => boolean,
): (list: List) => void {
  const keyOf = ({ resource, scope }: List): string => `${resource.name} ${scope}`
  const latest = new Map(lists.map((list) => [keyOf(list), list]))
  const waiting = new Map(latest)
  return (list) => {
    if (!session.onProgress) return
    // This copy learns its length as it is read, which gives the number of lists under it.
    latest.set(keyOf(list), list)
    waiting.delete(keyOf(list))
    const known = [...latest.values()]
    const forecast = (each: List): Forecast =>
      listedUnder(each) ? forecastNested(each, known, readsWhole(each)) : forecastPlain(session, each, readsWhole(each))
    const rest = [...waiting.values()].map(forecast)
    const later = {
      calls: rest.reduce((sum, { calls }) => sum + calls, 0),
      guess: rest.reduce((sum, { guess = 0 }) => sum + guess, 0),
    }
    session.onProgress({ subject: list.resource.name, ...forecast(list), later })
  }
}
