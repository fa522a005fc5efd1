import { expect, test } from 'vitest'
import { contentOf } from '../../src/mirror/content.ts'
import { observe } from '../../src/mirror/observation.ts'
import { rowOf } from '../../src/mirror/rows.ts'
import { storaResources as resources } from '../../src/sources/stora/resources/index.ts'

const named = (name) => resources.find((resource) => resource.name === name)
const contact = { id: 'c', email: 'e' }
const tenLines = Array(10).fill({ quantity: 1 })

function parts(name, record, { source = 'list', ...more } = {}) {
  const at = { resources, scope: '', stamp: { source, vendorMs: null, observedMs: 0 }, ...more }
  return observe(named(name), structuredClone(record), at)
}
const told = ({ kind, resource, id, embedded, cut, parentId }) =>
  [kind, `${resource.name}:${id}`, embedded && 'embedded', cut && 'cut', parentId && `under ${parentId}`]
    .filter(Boolean)
    .join(' ')

// biome-ignore format: a case reads best on one line
test.each([
  ['an expanded relation comes first', 'invoices', { id: 'i', contact }, {}, ['copy contacts:c embedded', 'copy invoices:i']],
  ['at any depth', 'credit_notes', { id: 'n', invoice: { id: 'i', contact } }, {}, ['copy contacts:c embedded', 'copy invoices:i embedded', 'copy credit_notes:n']],
  ['a run passes over a stub', 'invoices', { id: 'i', contact: { id: 'c', _links: {} } }, {}, ['copy invoices:i']],
  ['a pull follows it', 'invoices', { id: 'i', contact: { id: 'c' } }, { pulled: true }, ['reference contacts:c', 'copy invoices:i']],
  ['an id alone is a prompt', 'invoices', { id: 'i' }, { source: 'event' }, ['prompt invoices:i']],
  ['a record with no id is nothing', 'invoices', { status: 'open' }, {}, []],
  ['nor is a relation with none', 'deals', { id: 'd', stage: { name: 'Gone' } }, {}, ['copy deals:d']],
  ["expanded order lines are their list's own rows", 'orders', { id: 'o', line_items: [{ id: 'l', type: 't' }] }, {}, ['copy order_line_items:l under o', 'copy orders:o']],
  ['except in an event', 'orders', { id: 'o', line_items: [{ id: 'l', type: 't' }] }, { source: 'event' }, ['copy order_line_items:l embedded under o', 'copy orders:o']],
  ['a round number of lines may be cut', 'subscriptions', { id: 's', line_items: tenLines }, { mayBeCut: true }, ['copy subscriptions:s cut']],
  ['but not in a single read', 'subscriptions', { id: 's', line_items: tenLines }, { source: 'single' }, ['copy subscriptions:s']],
])('%s', (_, name, record, options, expected) => {
  expect(parts(name, record, options).map(told)).toEqual(expected)
})

test('a record is stored with its relations reduced, and is then the same whether or not it was expanded', () => {
  const [expanded, plain] = [contact, { id: 'c' }].map((each) => parts('invoices', { id: 'i', contact: each }).at(-1))
  expect(expanded.content).toEqual(plain.content)
  expect(plain.content.json).toBe('{"contact":{"id":"c"},"id":"i"}')
})

// biome-ignore format: a case reads best on one line
test.each([
  [true, { _links: { self: 'a' } }, { _links: { self: 'b' } }],
  [true, { at: '2026-01-01T10:00:00.250Z' }, { at: '2026-01-01T10:00:00+00:00' }],
  [true, { images: [{ url: 'https://f.example/a.png?X-Amz-Signature=ab' }] }, { images: [{ url: 'https://f.example/a.png?X-Amz-Signature=cd' }] }],
  [true, { html: '<img src="https://f.example/a.png?v=1"> and more' }, { html: '<img src="https://f.example/a.png?v=2"> and more' }],
  [true, { path: '/files/a.pdf?token=abc' }, { path: '/files/a.pdf?token=def' }],
  [false, { url: 'https://f.example/a.png?sig=1' }, { url: 'https://f.example/b.png?sig=1' }],
  [false, { url: 'https://maps.example/?q=North' }, { url: 'https://maps.example/?q=South' }],
  [false, { url: 'https://maps.example/?q=51.5,-0.1' }, { url: 'https://maps.example/?q=53.4,-2.2' }],
  [true, { url: 'https://f.example/a?unnamed=0a1b2c3d4e' }, { url: 'https://f.example/a?unnamed=9f8e7d6c5b' }],
  [false, { note: 'Paid? 10' }, { note: 'Paid? 20' }],
  [false, { at: '2026-01-01T10:00:00.9Z' }, { at: '2026-01-01T10:00:01.0Z' }],
])('the same content is %s of %j and %j', (same, a, b) => {
  expect(contentOf(named('sites'), a).hash === contentOf(named('sites'), b).hash).toBe(same)
})

const long = 'x'.repeat(4000)
test.each([
  [{ status: long }, ['status']],
  [{ status: 'é'.repeat(300) }, ['status']],
  [{ total: { amount: 1, currency: long } }, ['total_minor']],
  [{ number: long, line_items: [{ description: long }] }, []],
])('text that is too long for its index costs that column (%#)', (fields, misfits) => {
  const { content } = parts('invoices', { id: 'i', ...fields }).at(-1)
  const row = rowOf(named('invoices'), { id: 'i', scope: '', parent_id: null }, content)
  expect([...row.misfits]).toEqual(misfits)
  expect(row.cells.includes(long)).toBe(misfits.length === 0)
})
