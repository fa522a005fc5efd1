import stringWidth from 'string-width'
import { expect, test } from 'vitest'
import { REPORTS } from '../src/reports/catalogue.ts'
import { describeReport } from '../src/reports/describe.ts'
import { importanceOf, keysOf } from '../src/reports/terminal/importance.ts'
import { awkwardOperator, WIDE_SITE } from './support/awkward-operator.ts'
import { scopesWithout } from './support/health.ts'
import { storaWorld } from './support/stora.ts'
import { storedgeWorld } from './support/storedge.ts'
import { onTerminal, requireTerminal } from './support/terminal.ts'

const widest = ({ lines }) => Math.max(...lines.map((line) => stringWidth(line)))
const monthsOn = ({ screen }) => screen.match(/(?<= {2})\d{4}-\d\d(?= )/g) ?? []

test('every report fits, keeps its main figure whole and tells its rows apart', {
  timeout: 400_000,
}, async (context) => {
  requireTerminal(context)
  const { env, sql, value, run } = await awkwardOperator({ TIME_ZONE: 'Pacific/Kiritimati' })
  const show = (width, ...args) => onTerminal(context, width, ['report', ...args], env)

  for (const [index, report] of REPORTS.entries()) {
    const { columns } = await describeReport(sql, report)
    const [main] = columns
      .map((column) => column.name)
      .filter((column) => !keysOf(columns).includes(column) && importanceOf(report, columns, column).rank === 0)
    const rows = await sql.unsafe(`select ${main}::text as figure from reports.${report.name} r
      where coalesce((to_jsonb(r)->>'month')::date < current_date, true) and ${main} is not null`)
    const widths = [80, [30, 60, 132][index % 3]]
    for (const [at, shown] of (await Promise.all(widths.map((width) => show(width, report.name)))).entries()) {
      const label = `${report.name} at ${widths[at]}`
      expect(shown.code, shown.screen).toBe(0)
      expect(widest(shown), label).toBeLessThanOrEqual(widths[at])
      expect(shown.prose.split(/[ %]/), label).toEqual(expect.arrayContaining(rows.map(({ figure }) => figure)))
      if (shown.prose.includes('Not shown')) expect(shown.prose, label).toContain('--columns all')
    }
  }

  const [debts, everything, chosen, list, unsized, csv] = await Promise.all([
    show(132, 'aged_receivables', '--site', 'TOKYO'),
    show(80, 'occupancy', '--columns', 'all', '--site', 'sample north'),
    show(80, 'aged_receivables', '--columns', 'balance', '--site', WIDE_SITE, '--limit', '2'),
    show(50),
    show(0, 'rent_roll'),
    show(80, 'occupancy', '--format', 'csv'),
  ])
  expect(debts.screen).toMatch(new RegExp(`^${WIDE_SITE} +JPY +山田 太郎.* 123456789012`, 'm'))
  expect(debts.screen).toMatch(/Same Name \(con_twin_2\).* 50\.02.*\n.*Same Name \(con_twin_1\).* 50\.01/)
  const named = await show(80, 'aged_receivables', '--columns', 'customer_name,balance')
  expect.soft(named.screen).toContain('Same Name (con_twin_2)')
  expect.soft((await show(60, 'rent_rises_due')).prose).not.toMatch(/Not shown:[^.]*is_scheduled/)
  expect(debts.screen).toContain('Bell\\u0007\\u001b[2J')
  expect(everything.screen).toMatch(/^Site +Sample North\n.*^Units +8\n.*^Unknown tax units +\d/ms)
  expect(chosen.prose).toMatch(/ 123456789012 JPY 1234\.567 KWD \(2 rows\) There are more rows/)
  expect(widest(list)).toBeLessThanOrEqual(50)
  expect(widest(unsized)).toBeGreaterThan(60)
  expect(widest(unsized)).toBeLessThanOrEqual(80)
  expect(csv.screen).toContain('connection_id,site_id,site_name')

  const present = await value(`select to_char(now() at time zone 'Pacific/Kiritimati', 'YYYY-MM')`)
  const last = await value(`select to_char(max(month), 'YYYY-MM') from reports.revenue_by_month`)
  const [opened, limited, toTheEnd, ahead, piped] = await Promise.all([
    show(80, 'revenue_by_month'),
    show(80, 'revenue_by_month', '--from', '2020-01', '--limit', '1'),
    show(80, 'revenue_by_month', '--to', last),
    show(80, 'revenue_by_month', '--from', last),
    run('report', 'revenue_by_month'),
  ])
  expect(last > present).toBe(true)
  expect([monthsOn(opened)[0], monthsOn(limited)]).toEqual([present, [present]])
  expect(opened.prose).toContain(`Add --to ${last} for`)
  expect([monthsOn(toTheEnd)[0], monthsOn(ahead)[0]]).toEqual([last, last])
  expect(piped.stdout.split('\n')[0]).toMatch(/^connection_id +site_id .* unknown_records$/)
  expect(piped.stdout.split('\n')[2]).toContain(`${last}-01`)
})

test('status and warnings fit too, and a workbook is never written to a terminal', async (context) => {
  requireTerminal(context)
  const { env, sandbox, run } = await storaWorld()
  sandbox.seedOperator({ sites: 1, unitsPerSite: 4, months: 1 })
  sandbox.options.scopes = scopesWithout('invoice')
  await run('sync')

  for (const width of [40, 80, 200]) {
    const [status, roll] = await Promise.all(
      [['status'], ['report', 'rent_roll']].map((args) => onTerminal(context, width, args, env)),
    )
    for (const shown of [status, roll]) {
      expect(shown.code).toBe(1)
      expect(widest(shown)).toBeLessThanOrEqual(width)
      expect(shown.prose).toContain('public.invoice:read')
    }
    expect(status.screen).toMatch(/^invoices +skipped/m)
    expect(status.prose.includes('add --json')).toBe(width < 200)
    expect(roll.prose).toMatch(/rows?\).*Error: The invoices of stora are not mirrored in full/)
  }
  expect((await run('status')).stdout).toMatch(/^resource +state +strategy +last success +worst-case staleness/m)

  for (const args of [['--all'], ['mrr', '--format', 'xlsx'], ['mrr', '--format', 'xlsx', '--output', '-']]) {
    expect(await onTerminal(context, 80, ['report', ...args], env)).toMatchObject({
      code: 2,
      screen: expect.stringMatching(/^Error: A terminal cannot show a workbook. Add --output \w+\.xlsx/),
    })
  }
})

test("status gives each of storEDGE's facilities a table of its own", async (context) => {
  const { env, sandbox, sync } = await storedgeWorld()
  await sync()
  const { screen } = await onTerminal(context, 80, ['status'], env)
  for (const id of sandbox.facilityIds) expect(screen).toContain(`At ${id}:\n`)
  expect(screen).toMatch(/^ledgers +fresh/m)
})
