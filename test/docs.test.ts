import { randomBytes } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import postgres from 'postgres'
import { expect, onTestFinished, test } from 'vitest'
import { connect } from '../src/db/connect.ts'
import { findReport } from '../src/reports/catalogue.ts'
import { saveReader } from '../src/reports/reader.ts'
import { callsIn, faultIn, loadProgram } from './docs/commands.ts'
import { anchors, blocks, filesUnder, links, PAGES, placed } from './docs/markdown.ts'
import { storaWorld } from './support/stora.ts'

/** `from` is the folder that the target is relative to, and `page` is what a bare #anchor refers to. */
function resolves(target, from, page?) {
  const [file, anchor] = decodeURI(target).split('#')
  const path = file ? join(from, file) : page
  return existsSync(path) && (anchor === undefined || !path.endsWith('.md') || anchors(path).includes(anchor))
}

/** An administrator's statements name a role and a database of the reader's. Here they get ones of the test's. */
function withOwnNames(text, url) {
  const [, verb, role] = /\b(create|drop) role (\w+)/i.exec(text) ?? []
  if (!role) return text
  const database = new URL(url).pathname.slice(1)
  const renamed = text
    .replace(/\bon database \w+/gi, `on database ${database}`)
    .replace(new RegExp(`(?<!schema )\\b${role}\\b(?!\\.)`, 'g'), `${database}_role`)
  return verb.toLowerCase() === 'drop' ? `create role ${database}_role; ${renamed}` : renamed
}

const shellCalls = () => blocks('sh').flatMap(({ text, place }) => callsIn(text).map((words) => ({ words, place })))

test('every relative link and anchor in the manual resolves', () => {
  const all = PAGES.flatMap((page) => links(page).map((link) => ({ ...link, page })))
  const broken = all.filter(({ target, page }) => !/^\w+:/.test(target) && !resolves(target, dirname(page), page))
  expect(all.length).toBeGreaterThan(100)
  expect(broken.map(({ place, target }) => `${place} ${target}`)).toEqual([])
})

test('every page that the source or .env.example points to exists', () => {
  const all = [...filesUnder('src'), '.env.example'].flatMap((path) =>
    placed(path, readFileSync(path, 'utf8'), /(?<![\w/.-])docs\/[\w/.-]*\w(#[\w-]+)?/g),
  )
  const broken = all.filter(({ match }) => !resolves(match[0], '.'))
  expect(all.length).toBeGreaterThan(0)
  expect(broken.map(({ place, match }) => `${place} ${match[0]}`)).toEqual([])
})

test('every command, flag and report in an sh block exists', async () => {
  const program = await loadProgram()
  const faultOf = (words) => {
    const [command, name = ''] = words
    if (command === 'report' && /^[a-z]/.test(name) && !findReport(name)) return `there is no report ${name}`
    return faultIn(program, words)
  }
  const mistakes = `npx unitmirror synk  # unitmirror is no call here
    A="b c" unitmirror report mrr --sight x > a.csv; systemctl restart unitmirror
    docker compose exec unitmirror unitmirror connections ad | npx unitmirror sql "select 1; --x" \\\n --format xml
    cd /x && runuser -u unitmirror -- unitmirror report mrrr 2>&1`
  expect(callsIn(mistakes).map(faultOf)).toEqual([
    'unitmirror has no command synk',
    'report has no flag --sight',
    'connections has no command ad',
    '--format does not take xml',
    'there is no report mrrr',
  ])

  const calls = shellCalls()
  expect(calls.length).toBeGreaterThan(30)
  expect(calls.filter(({ words }) => faultOf(words)).map(({ words, place }) => `${place} ${faultOf(words)}`)).toEqual(
    [],
  )
})

test("every query runs on the demo's sample data, and a reader gets rows from the cookbook", async () => {
  const { sandbox, sync, sql, url } = await storaWorld({}, { TIME_ZONE: 'Europe/London' })
  // The demo's operator at a smaller size, which syncs in a fraction of the time.
  sandbox.seedOperator({ sites: 2, unitsPerSite: 40, months: 8 })
  await sync()
  await sql`analyze`
  const database = await connect(url)
  onTestFinished(() => database.close())
  const [owner, reader] = [url, (await saveReader(database, `reader_${randomBytes(4).toString('hex')}`)).url].map(
    (login) => postgres(login, { max: 1, onnotice: () => undefined }),
  )
  onTestFinished(() => Promise.all([owner.end(), reader.end()]).then(() => undefined))

  async function rowsOf(client, { text, place }) {
    await client`begin`
    const rows = await client
      .unsafe(withOwnNames(text, url))
      .catch((error) => expect.soft(error.message, place).toBeUndefined())
    await client`rollback`
    return rows?.length
  }

  const inCommands = shellCalls()
    .filter(({ words }) => words[0] === 'sql')
    .flatMap(({ words, place }) => words.filter((word) => word.includes(' ')).map((text) => ({ text, place })))
  const queries = blocks('sql')
  for (const query of [...queries, ...inCommands]) await rowsOf(owner, query)

  const on = (page) => queries.filter(({ path }) => path === page)
  for (const query of on('docs/history.md')) await rowsOf(reader, query)
  expect(on('docs/cookbook.md').length).toBeGreaterThan(4)
  for (const recipe of on('docs/cookbook.md'))
    expect.soft(await rowsOf(reader, recipe), recipe.place).toBeGreaterThan(0)
})
