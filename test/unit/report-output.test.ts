import { text } from 'node:stream/consumers'
import * as fc from 'fast-check'
import stringWidth from 'string-width'
import { expect, test } from 'vitest'
import { findReport } from '../../src/reports/catalogue.ts'
import { dayAt } from '../../src/reports/period.ts'
import { spellingsOf } from '../../src/reports/sites.ts'
import { fitTable } from '../../src/reports/terminal/fit.ts'
import { terminalTable } from '../../src/reports/terminal/table.ts'
import { wrap } from '../../src/support/wrap.ts'

test.for([
  ['2026-03', '2026-03-01', '2026-03-31'],
  ['2028-02', '2028-02-01', '2028-02-29'],
  ['2100-02', '2100-02-01', '2100-02-28'],
  ['2026-03-15', '2026-03-15', '2026-03-15'],
  ...['2026-02-29', '2026-13', '2026-03-00', '0000-01-01', '2026', '03/04/2026', '2026-3', ''].map((bad) => [bad]),
])('the period %j', ([given, first, last]) => {
  expect([dayAt('from', given), dayAt('to', given)]).toEqual([first, last])
})

test.for([
  ['STRASSE', undefined, ['Straße']],
  ['e\u0301vry', undefined, ['Évry']],
  ['evry', undefined, []],
  ['North', undefined, ['North']],
  ['north', undefined, ['North', 'NORTH']],
  ['north', 'b', ['NORTH']],
  ['ID_0', undefined, ['id_0']],
])('the site %s of %s', ([site, connection, spellings]) => {
  const sites = ['Straße', 'Évry', null, 'North', 'NORTH'].map((site_name, index) => ({
    connection_id: index < 4 ? 'a' : 'b',
    site_id: `id_${index}`,
    site_name,
  }))
  expect(spellingsOf(sites, { site, connection })).toEqual(spellings)
})

const words = fc.string({ unit: fc.constantFrom('a', 'b', ' ', '倉', '👨‍👩‍👧', '❤️', 'e\u0301'), size: 'medium' })

test('wrapping loses only spaces', () => {
  void fc.assert(
    fc.property(words, fc.integer({ min: 2, max: 40 }), (given, width) => {
      expect(wrap(given, width).join('').replaceAll(' ', '')).toBe(given.replaceAll(' ', ''))
    }),
  )
})

test('any table fits any width, with each number whole', { timeout: 60_000 }, () => {
  const three = (cell) => fc.array(cell, { minLength: 3, maxLength: 3 })
  const column = fc.oneof(
    fc.record({ kind: fc.constantFrom('text', 'whole'), cells: three(words) }),
    fc.record({ kind: fc.constant('number'), cells: three(fc.integer().map((n) => `${n}.00`)) }),
  )
  void fc.assert(
    fc.property(fc.array(column, { minLength: 1 }), fc.integer({ min: 20, max: 200 }), (given, width) => {
      const worth = (rank) => ['essential', 'essential', 'essential', 'important', 'useful'][rank] ?? 'extra'
      const columns = given.map((each, rank) => ({
        ...each,
        name: `c${rank}`,
        header: 'A b',
        rank,
        worth: worth(rank),
      }))
      const { text, leftOut } = fitTable(columns, width)
      for (const line of text.split('\n')) expect(stringWidth(line)).toBeLessThanOrEqual(width)
      for (const { name, kind, cells, rank } of columns) {
        if (rank < 3) expect(leftOut).not.toContain(name)
        if (kind === 'number' && !leftOut.includes(name))
          expect(text.split(/\s/)).toEqual(expect.arrayContaining(cells))
      }
    }),
  )
})

const ROW = {
  connection_id: 'uk',
  site_id: 's1',
  site_name: 'North',
  currency: 'GBP',
  rental_id: 'r1',
  customer_id: 'c1',
  customer_name: 'Tenant',
  gap: '5.00',
  unknown_units: '0',
}

test.for([
  [{ customer_id: 'c2', customer_name: 'Other' }, /^Rent rises due \(uk, GBP\) Site Customer Gap/],
  [{ connection_id: 'us' }, /Connection uk Site North .*Connection us Site North/],
  [{ currency: null }, /Currency GBP .*Currency – /],
  [{ site_id: 's2' }, /North \(s1\) .*North \(s2\) /],
  [{ site_id: 's2', site_name: null }, /North Tenant .* s2 Tenant/],
  [{ rental_id: 'r2' }, /Tenant \(r1\) .*Tenant \(r2\)/],
  [{ rental_id: 'r2', gap: null, unknown_units: '2' }, /\(r2\) – .*leave out or estimate .* unknown_units/],
])('a row that differs by %j shows it', async ([difference, pattern]) => {
  const columns = Object.keys(ROW).map((name) => ({ name, type: /gap|units/.test(name) ? 'numeric' : 'text' }))
  const view = { report: findReport('rent_rises_due'), columns, width: 26 }
  const shown = await text(terminalTable(view, ReadableStream.from([[ROW, { ...ROW, ...difference }]])))
  expect(shown.replace(/\s+/g, ' ')).toMatch(pattern)
})
