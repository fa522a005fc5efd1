import axe from 'axe-core'
import { expect, test } from 'vitest'
import { REPORTS } from '../src/reports/catalogue.ts'
import { executablePath, openBrowser } from './support/browser.ts'
import { TOKEN } from './support/console.ts'
import { requireProgram } from './support/servers.ts'
import { storaWorld } from './support/stora.ts'

const SCREENS = { desktop: { width: 1280, height: 800 }, phone: { width: 360, height: 700 } }

async function signInPage(context) {
  requireProgram(context, executablePath, 'chromium')
  const world = await storaWorld({}, { ADMIN_TOKEN: TOKEN })
  world.sandbox.seedOperator({ sites: 2, unitsPerSite: 12, months: 5 })
  const server = await world.start()
  const [debtor] = await world.sql`select customer_id, customer_name, unit_id, unit_name from reports.rent_roll
    order by balance desc nulls last`
  const browser = await openBrowser(server.url)
  await browser.page.goto('/')
  const enter = () => Promise.all([browser.page.waitForEvent('load'), browser.page.keyboard.press('Enter')])
  async function signIn() {
    await browser.page.locator('input:focus').pressSequentially(TOKEN)
    await enter()
  }
  return { world, server, debtor, enter, signIn, ...browser }
}

async function faultsOf(page) {
  await page.evaluate(axe.source)
  const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"] })')
  const overflows = await page.evaluate('document.documentElement.scrollWidth > innerWidth')
  return [...violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`), ...(overflows ? ['too wide'] : [])]
}

test('axe finds no fault on any page, and each fits a desktop and a phone', { timeout: 300_000 }, async (context) => {
  const { world, server, debtor, page, signIn } = await signInPage(context)
  async function check(name) {
    for (const [screen, size] of Object.entries(SCREENS)) {
      await page.setViewportSize(size)
      expect.soft(await faultsOf(page), `${name} on a ${screen}`).toEqual([])
    }
  }
  await check('the login page')
  await signIn()
  const event = world.sandbox.event('contact.updated', 'contacts', debtor.customer_id)
  await server.deliver(event)
  await world.settled()
  const eventId = await world.value('select id from unitmirror.events')

  const paths = [
    ...['/', '/reports', '/sync', '/events', `/events/stora/${eventId}`, '/search', '/search?q=001'],
    ...[`/customers/stora/${debtor.customer_id}`, `/units/stora/${debtor.unit_id}`],
    ...REPORTS.map(({ name }) => `/reports/${name}`),
  ]
  for (const path of paths) {
    expect((await page.goto(path)).status(), path).toBe(200)
    await check(path)
  }
  await page.goto('/customers/stora/nobody')
  await check('a page that is not found')
})

test('the keyboard alone leads from a figure to its cause', async (context) => {
  const { debtor, page, faults, enter, signIn } = await signInPage(context)
  /** Presses Tab until the focus is on the element, which must then show that it has it. */
  async function tabTo(selector) {
    const target = page.locator(selector).first()
    const hasFocus = () => target.evaluate((element) => element === document.activeElement)
    for (let presses = 0; presses < 150 && !(await hasFocus()); presses++) await page.keyboard.press('Tab')
    expect(await hasFocus(), selector).toBe(true)
    expect(await target.evaluate((element) => getComputedStyle(element).outlineStyle), selector).toBe('solid')
  }
  async function follow(selector) {
    await tabTo(selector)
    await enter()
  }

  await signIn()
  await tabTo('a:text("Skip to the content")')
  await page.keyboard.press('Enter')
  await follow('main a[href^="/reports/aged_receivables"]')
  await follow(`a:text-is("${debtor.customer_name}")`)
  expect(await page.textContent('h1')).toBe(debtor.customer_name)
  expect(await page.locator('.invoice[open] td').first().isVisible()).toBe(true)
  const opened = await page.locator('.invoice[open]').count()
  await tabTo('.invoice:not([open]) summary')
  await page.keyboard.press('Space')
  expect(await page.locator('.invoice[open]').count()).toBe(opened + 1)

  await page.reload()
  await tabTo('input[type=search]')
  await page.keyboard.type(debtor.unit_name.toLowerCase())
  await enter()
  await follow(`a[href$="/${debtor.unit_id}"]`)
  expect(await page.textContent('h1')).toBe(`Unit ${debtor.unit_name}`)
  expect(await page.textContent('.facts')).toContain(debtor.customer_name)
  expect(faults).toEqual([])
})
