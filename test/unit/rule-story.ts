import { observe } from '../../src/mirror/observation.ts'
import { usualKeys } from '../../src/mirror/trust/keys.ts'
import { judge } from '../../src/mirror/trust/rule.ts'
import { blankState } from '../../src/mirror/trust/state.ts'
import { json, text } from '../../src/sources/fields.ts'
import { defineResource } from '../../src/sources/resource.ts'
import { money } from '../../src/sources/stora/resources/declare.ts'

export const things = defineResource(
  { schema: 'test' },
  {
    name: 'things',
    singular: 'thing',
    comment: '',
    fields: { status: text(), owner: text(), 'address.city': text(), total: money(), tags: json() },
    lists: { lines: { table: 'lines', comment: '', fields: { name: text(), price: money() } } },
    looksCut: (record) => record.lines?.length === 2,
  },
)

const START_MS = Date.UTC(2026, 0, 1)
export const ms = (seconds) => START_MS + seconds * 1000
export const time = (seconds) => new Date(ms(seconds)).toISOString().replace('.000', '')

/** A whole record. `updated` is in seconds from the start, and a field set to undefined is left out. */
export function thing(status, updated?, fields = {}) {
  const usual = { id: 'a', status, owner: 'x', address: { city: 'y' }, total: null, tags: null, lines: [] }
  return JSON.parse(
    JSON.stringify({ ...usual, updated_at: updated === undefined ? undefined : time(updated), ...fields }),
  )
}

/** Each of these gives what is learnt `at` so many seconds from the start. An event may have been `raised` earlier. */
function step(source, at, record, { raised = at, embedded = false, pulled = false, applied = at } = {}) {
  const stamp = { source, vendorMs: raised === null ? null : ms(Math.floor(raised)), observedMs: ms(at) }
  const circumstances = { resources: [], scope: '', stamp, pulled, mayBeCut: source === 'list' || source === 'event' }
  const [seen] = observe(things, structuredClone(record), circumstances)
  return { nowMs: ms(applied), seen: { ...seen, embedded } }
}
export const event = (at, record, options?) => step('event', at, record, options)
export const listed = (at, record, options?) => step('list', at, record, options)
export const read = (at, record, options?) => step('single', at, record, options)
export const repair = (at, record) => step('repair', at, record)
export const embedded = (at, record, options?) => step('single', at, record, { embedded: true, ...options })
export const prompt = (at) => event(at, { id: 'a' })
export function gone(at, { corroborated = false, source = 'single' } = {}) {
  const { nowMs, seen } = step(source, at, { id: 'a' })
  return { nowMs, seen: { ...seen, kind: 'gone', corroborated } }
}

/** Puts the steps to the rule, with a lag of 60 s, and sums up where the last one leaves the record. */
export function tell(steps, skewMs = 0) {
  const known = { state: blankState(steps[0].seen), usualKeys: usualKeys(things, []), row: undefined }
  const shown = []
  let last = 'none'
  for (const { seen, nowMs } of steps) {
    const stamp = { ...seen.stamp, observedMs: seen.stamp.observedMs + skewMs }
    const { state, effect } = judge(known, { ...seen, stamp }, { nowMs: nowMs + skewMs, lagMs: 60_000 })
    if (stamp.source === 'list' && !seen.pulled) state.walk_ms = nowMs
    Object.assign(known, { state, row: effect.content ?? known.row })
    if (effect.kind === 'version') shown.push(effect.content.raw.status)
    if (effect.kind === 'deletion') shown.push('deleted')
    last = effect.kind
  }
  const { pending_since_ms, retry_ms, recheck_ms, valid_from_ms } = known.state
  const seconds = (time) => (time - skewMs - START_MS) / 1000
  const waiting = retry_ms ? `doubt until ${seconds(retry_ms)}` : 'pending'
  const next = pending_since_ms ? waiting : recheck_ms ? `recheck at ${seconds(recheck_ms)}` : 'settled'
  return { shown: shown.join(' '), next, last, row: known.row?.raw, since: valid_from_ms && seconds(valid_from_ms) }
}
