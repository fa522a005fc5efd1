import { createHmac } from 'node:crypto'
import { postToLoopback } from '../../../src/sandbox/loopback.ts'
import { daysFromNow, fresh, oauthError, onlyParameters, rows, startKit, Violation, wholeNumber } from './kit.ts'
import { addOAuth } from './oauth.ts'

const STATES = [
  'confirmed',
  'tentative',
  'canceled',
  'declined',
  'awaiting_approval',
  'awaiting_checkout',
  'checkout_expired',
]
const PERIODS = {
  all: () => true,
  upcoming: (event) => Date.parse(event.start_at) >= Date.now(),
  past: (event) => Date.parse(event.start_at) < Date.now(),
}

const OWNER = 'owner@example.com'

function event(label, state, days) {
  const [start, end] = [daysFromNow(days), daysFromNow(days + 1 / 48)]
  return {
    id: fresh('event_'),
    state,
    summary: `Call with Customer ${label}`,
    description: '',
    duration: 30,
    created_at: daysFromNow(Math.min(days, 0) - 3),
    start_at: start,
    end_at: end,
    original_start_at: start,
    original_end_at: end,
    canceled_at: state === 'canceled' ? daysFromNow(Math.min(days, 0) - 1) : null,
    rescheduled_at: null,
    link: null,
    payment: null,
    metadata: {},
    // Every tenth is a colleague's.
    attendees: [
      { id: fresh('attendee_'), email: `customer${label}@example.com`, is_organizer: false },
      { id: fresh('attendee_'), email: label.endsWith('0') ? 'colleague@example.com' : OWNER, is_organizer: true },
    ],
  }
}

function link(n, label) {
  const state = n % 5 ? 'active' : 'disabled'
  return { id: fresh('link_'), state, slug: `call-${label}`, name: `Call ${label}`, durations: [30], fields: [] }
}

export async function savvycal(switches = {}) {
  const word = (refusal, c) =>
    refusal.code ? oauthError(refusal, c) : c.json({ errors: [{ message: refusal.message }] }, refusal.status)
  const records = {
    events: rows(240, (n, label) => event(label, n % 3 ? 'confirmed' : STATES[n % STATES.length], n - 150.5)),
    links: rows(120, link),
  }
  const fields = { records, tokenSeconds: 7200, personalToken: fresh('pt_secret_'), ...switches }
  const { app, standIn } = await startKit('/v1', word, fields)
  const dialect = { authorizePath: '/oauth/authorize', tokenPath: '/oauth/token', personalBearer: true }
  const oauth = addOAuth({ app, standIn }, dialect)

  const cursors = new Map()
  function cursorAt(position) {
    const cursor = `${fresh('g3+/')}==`
    cursors.set(cursor, position)
    return cursor
  }

  function page(c, all, keep) {
    const limit = wholeNumber(c, 'limit', 20)
    if (limit > 100) throw new Violation(400, 'limit is at most 100')
    const after = c.req.query('after')
    if (after !== undefined && !cursors.has(after)) throw new Violation(400, 'after is not a cursor')
    // A cursor follows its row when earlier rows go, and keeps its place when the row itself does.
    const { id, index = -1 } = cursors.get(after) ?? {}
    const found = all.findIndex((row) => row.id === id)
    const rest = all.slice(found >= 0 ? found + 1 : Math.max(index, 0)).filter(keep)
    const entries = rest.slice(0, limit)
    const last = entries.at(-1)
    const next = rest.length > limit ? cursorAt({ id: last.id, index: all.indexOf(last) }) : null
    return c.json({ entries, metadata: { before: after ?? null, after: next, limit } })
  }

  app.use('/v1/*', (c, next) => {
    oauth.requireBearer(c)
    return next()
  })
  app.get('/v1/me', (c) =>
    c.json({ id: 'user_0001', email: OWNER, display_name: 'Owner', time_zone: 'Etc/UTC', plan: 'basic' }),
  )
  app.get('/v1/links', (c) => {
    onlyParameters(c, 'limit', 'after')
    return page(c, standIn.records.links, () => true)
  })
  app.get('/v1/events', (c) => {
    onlyParameters(c, 'limit', 'after', 'state', 'period', 'attendance')
    const { state = 'confirmed', period = 'upcoming', attendance } = c.req.query()
    if (!['all', ...STATES].includes(state) || !PERIODS[period]) throw new Violation(400, 'unknown state or period')
    const isShown = (row) => attendance === 'any' || row.attendees.some(({ email }) => email === OWNER)
    const keep = (row) => ['all', row.state].includes(state) && PERIODS[period](row) && isShown(row)
    return page(c, standIn.records.events, keep)
  })

  /** Books a new event and announces it. `id` is the delivery's own. */
  standIn.webhook = async (url, secret, type = 'event.created', payloadOf = (booked) => booked) => {
    const booked = event('9999', 'confirmed', 100)
    standIn.records.events.push(booked)
    const id = fresh('payload_')
    const body = JSON.stringify({ type, id, occurred_at: daysFromNow(0), payload: payloadOf(booked) })
    const headers = {
      'Content-Type': 'application/json',
      'x-savvycal-webhook-id': 'wh_0001',
      'x-savvycal-signature': `sha256=${createHmac('sha256', secret).update(body).digest('hex').toUpperCase()}`,
    }
    return { status: await postToLoopback(url, headers, body), id, recordId: booked.id }
  }
  return standIn
}
