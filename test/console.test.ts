import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { executablePath, openBrowser } from './support/browser.ts'
import { requireProgram } from './support/servers.ts'
import { storaWorld } from './support/stora.ts'

const TOKEN = 'admin-token-for-tests'
const HOSTILE = '=1+1 <img src=x onerror=alert(1)></td><script>alert(2)</script>'

test("an owner's morning in Chromium", async (context) => {
  requireProgram(context, executablePath, 'chromium')
  const world = await storaWorld({}, { ADMIN_TOKEN: TOKEN })
  world.sandbox.seedOperator({ sites: 2, unitsPerSite: 40, months: 2 })
  const server = await world.start()
  const customer = await world.value('select customer_id from reports.rent_roll order by monthly_rent desc nulls last')
  const { full_name: formerName } = world.store.get('contacts', customer)
  world.store.update('contacts', customer, { full_name: HOSTILE })
  await server.deliver(world.sandbox.event('contact.updated', 'contacts', customer))
  await world.settled()
  const { page, faults, follow } = await openBrowser(server.url)

  await page.goto('/')
  await page.getByLabel('Admin token').fill(TOKEN)
  await follow('button:text("Sign in")')
  const occupancy = await world.value(
    'select round(100.0 * sum(occupied_units) / sum(units), 1) from reports.occupancy',
  )
  const mrr = await world.value(`select to_char(sum(mrr), 'FM999,999') from reports.mrr`)
  expect((await page.locator('.figure').allTextContents()).slice(3, 5)).toEqual([`${occupancy}%`, `£${mrr}`])
  expect(await page.textContent('.heading')).toContain('Up to date')
  const drawn = await page.$$eval('canvas', (all) =>
    all.map((canvas) => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)),
  )
  expect(drawn).toEqual(Array(6).fill(true))
  await page.setViewportSize({ width: 360, height: 700 })
  const fitsPhone = () => page.evaluate('document.documentElement.scrollWidth <= innerWidth')
  await expect.poll(fitsPhone).toBe(true)

  await page.goto('/reports/rent_roll')
  await follow('th a:text("Monthly rent")')
  expect(await page.locator('tbody tr').count()).toBe(50)
  expect(await page.locator('tbody').getByText(HOSTILE).count()).toBeGreaterThan(0)
  expect(await fitsPhone()).toBe(true)
  const place = (await page.locator('th').allTextContents()).indexOf('Monthly rent') + 1
  const rents = () => page.locator(`td:nth-child(${place})`).allTextContents()
  const firstPage = await rents()
  await follow('a[rel=next]')
  const expected = await world.sql`select coalesce('£' || monthly_rent, '–') as rent from reports.rent_roll
    order by monthly_rent desc nulls last`
  expect([...firstPage, ...(await rents())]).toEqual(expected.map((row) => row.rent))
  const [download] = await Promise.all([page.waitForEvent('download'), page.click('text=Download CSV')])
  const csv = readFileSync(await download.path(), 'utf8')
  expect(csv.trimEnd().split('\r\n')).toHaveLength(expected.length + 1)
  expect(csv).toContain(`,'${HOSTILE},`)

  await follow('nav a:text("Events")')
  await page.getByLabel('Text in the payload').fill(HOSTILE)
  await follow('button:text("Search")')
  await follow('a:text("contact.updated")')
  expect(await page.locator('.change:has-text("full_name") td').allTextContents()).toEqual([
    'full_name',
    formerName,
    HOSTILE,
  ])
  expect(await page.textContent('pre')).toContain(HOSTILE)
  expect(await fitsPhone()).toBe(true)
  await follow('button:text("Replay")')
  await expect.poll(() => world.value(`select attempts from unitmirror.events where status = 'applied'`)).toBe(2)
  await world.settled()

  world.sandbox.intercept = () => '401'
  await follow('nav a:text("Sync")')
  await follow('button:text("Sync now")')
  await page.locator('[role=alert]:has-text("401")').waitFor()
  expect(await world.value('select count(*)::int from unitmirror.runs')).toBeGreaterThan(1)
  expect(await fitsPhone()).toBe(true)

  await follow('button:text("Sign out")')
  expect((await page.goto('/sync')).status()).toBe(401)
  expect(faults).toEqual([])
})
