import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { chromium } from 'playwright-core'
import { onTestFinished } from 'vitest'

const QUIET = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'].map((name) => `--disable-${name}`)

export const executablePath = process.env.PATH.split(':')
  .map((folder) => join(folder, 'chromium'))
  .find(existsSync)

export async function openBrowser(origin) {
  const browser = await chromium.launch({ executablePath, args: [...QUIET, '--no-first-run'] })
  onTestFinished(() => browser.close())
  const page = await browser.newPage({ baseURL: origin })
  const faults = []
  // A CSP violation is reported on the browser's console, as is the login page's own 401.
  page.on('console', (message) => /status of 401/.test(message.text()) || faults.push(message.text()))
  page.on('pageerror', (error) => faults.push(error.message))
  page.on('dialog', (dialog) => faults.push(dialog.message()) && dialog.dismiss())
  page.on('request', (request) => request.url().startsWith(`${origin}/`) || faults.push(request.url()))
  const follow = (selector) => Promise.all([page.waitForEvent('load'), page.locator(selector).first().click()])
  return { page, faults, follow }
}
