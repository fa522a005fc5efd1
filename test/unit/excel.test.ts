import { buffer } from 'node:stream/consumers'
import { setImmediate as turn } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { cellOf, textCell } from '../../src/reports/excel/cells.ts'
import { xlsxBytes } from '../../src/reports/excel/writer.ts'
import { range } from '../../src/support/collections.ts'
import { readWorkbook } from '../support/workbooks.ts'

const sheet = (batches, fields = {}) => ({ name: 'Rows', widths: [20], header: [{ value: 'A' }], batches, ...fields })
const written = async (one, mostRows?) => readWorkbook(await buffer(xlsxBytes([one], mostRows)))

// Loading the library and writing 20,000 rows take a while on a busy machine.
const SLOW = { timeout: 60_000 }

test.for([
  ['balance', 'numeric', '-12.50', 'EUR', { value: -12.5, format: '"€"#,##0.00' }],
  ['balance', 'numeric', '0', 'BHD', { value: 0, format: '"BHD "#,##0.000' }],
  ['revpaf', 'numeric', '12.34', 'JPY', { value: 12.34, format: '"JP¥"#,##0.00' }],
  ['balance', 'numeric', '5', null, { value: 5, format: '#,##0.00' }],
  ['balance', 'numeric', '5', '";@', { value: 5, format: '#,##0.00' }],
  ['balance', 'numeric', '12345678901234567.89', 'GBP', textCell('12345678901234567.89')],
  ['balance', 'numeric', 'NaN', 'GBP', textCell('NaN')],
  ['balance', 'numeric', null, 'GBP', { value: null }],
  ['rise_pct', 'numeric', '0.07', 'GBP', { value: 0.0007, format: '0.00%' }],
  ['area_sq_ft', 'numeric', '53.8', 'GBP', { value: 53.8, format: '#,##0.0' }],
  ['month', 'date', '2026-03-01', 'GBP', { value: new Date('2026-03-01T00:00Z'), format: 'mmm yyyy' }],
  ['day', 'date', '0001-01-01', 'GBP', textCell('0001-01-01')],
  ['day', 'date', 'infinity', 'GBP', textCell('infinity')],
  ['unit_name', 'text', '1E5', 'GBP', textCell('1E5')],
])('%s of type %s, %s in %s', ([name, type, value, currency, cell]) => {
  expect(cellOf({ [name]: value, currency }, { name, type })).toEqual(cell)
})

test('text comes back as it was, in early rows and in those past the shared strings', SLOW, async () => {
  const same = ['=1+1', '+44 20', '@a', ' edges ', 'a\nb\tc', '<b>&amp;"', '_x0041_', '#N/A', '😀']
  const changed = { 'a\u0007\u007f': 'a\\u0007\\u007f', 'a\r\nb': 'a\nb', _x0041_x0042_: '_x0041\\u005fx0042_' }
  const rows = [...same, ...Object.keys(changed), '😀'.repeat(20_000)].map((text) => [textCell(text)])
  const book = await written(sheet([rows, range(1, 20_000).map((value) => [{ value }]), rows]))
  const values = book.records('Rows').map(({ A }) => A.v)
  for (const part of [values.slice(0, rows.length), values.slice(-rows.length)]) {
    expect(part).toEqual([...same, ...Object.values(changed), expect.stringMatching(/^😀+ \[cut short\]$/u)])
    expect(part.at(-1).length).toBeLessThanOrEqual(32_767)
  }
  expect(book.xml('Rows')).toContain('t="inlineStr"')
})

test('rows past the limit go on in another sheet, whose name is short enough and keeps its warning', SLOW, async () => {
  const rows = range(1, 4).map((value) => [{ value }])
  const book = await written(sheet([rows], { name: 'Occupancy by unit type', warning: 'incomplete' }), 3)
  expect(book.names.map((name) => [name, book.text(name)])).toEqual([
    ['Occupancy by unit (incomplete)', 'A\n1\n2'],
    ['Occupancy by uni (incomplete) 2', 'A\n3\n4'],
  ])
})

test(
  'rows are asked for only as bytes are taken, and their source is closed when the reader leaves',
  SLOW,
  async () => {
    const source = { batches: 0, closed: false }
    async function* endless() {
      try {
        for (; ; source.batches++) yield range(1, 1000).map(() => [{ value: Math.random() }])
      } finally {
        source.closed = true
      }
    }
    const bytes = xlsxBytes([sheet(endless())])
    for (let taken = 0; taken < 100_000; ) taken += (await bytes.next()).value.length
    for (let turns = 0; turns < 200; turns++) await turn()
    // A random number takes at least 6 bytes however well it is compressed.
    expect(source.batches).toBeLessThan(20)
    await bytes.return(undefined)
    expect(source.closed).toBe(true)
  },
)
