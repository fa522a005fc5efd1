import { randomBytes } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { readEnvFile } from '../src/app/env-file.ts'
import { startStoraSandbox } from '../src/sandbox/stora/index.ts'
import { ALL_SCOPES } from '../src/sources/stora/access.ts'
import { cli, NOWHERE, scratchFolder } from './support/cli.ts'
import { freshDatabase } from './support/database.ts'
import { storedgeWorld } from './support/storedge.ts'
import { atTerminal, CTRL_C, CTRL_D, DOWN, ENTER, UP } from './support/terminal.ts'

const VENDOR = /Which vendor/
const TOKEN = /Paste an access token/
const ZONE = /Which time zone/
const DATABASE = /Which database/
const DATABASE_URL = /Paste its URL/
const PUBLIC_URL = /public URL/
const WHAT_NOW = /What now/
const USUAL_ENDING = [ZONE, DATABASE, PUBLIC_URL].map((question) => [question, ENTER])

async function stora(options = {}) {
  const sandbox = await startStoraSandbox({ rateLimit: null, ...options })
  onTestFinished(() => sandbox.close())
  sandbox.store.create('contacts')
  return { sandbox, env: { STORA_API_URL: sandbox.url, STORA_RATE_LIMIT: '5000/s' } }
}

function folder(content?) {
  const cwd = scratchFolder()
  const path = join(cwd, '.env')
  if (content) writeFileSync(path, content, { mode: 0o644 })
  return { cwd, path, text: () => readFileSync(path, 'utf8'), values: () => readEnvFile(path) }
}

const modeOf = (path) => statSync(path).mode & 0o777

test('mends each wrong answer, names missing scopes, and writes a private .env that sync can use', async (context) => {
  const lacking = ['public.invoice:read', 'public.deal:read', 'public.webhook_endpoint:read']
  const { sandbox, env } = await stora({ scopes: ALL_SCOPES.filter((scope) => !lacking.includes(scope)) })
  const db = await freshDatabase({ empty: true })
  const { cwd, path, values } = folder()
  const init = atTerminal(context, ['init'], env, { cwd })
  await init.answer([VENDOR, ENTER], [TOKEN, `...${ENTER}`], [/placeholder.*Paste an/s, `wrong-token${ENTER}`])
  await init.sees(/answered 401.*Paste an/s)
  expect(sandbox.calls).toHaveLength(1)
  await init.answer(
    [TOKEN, `Bearer ${sandbox.token}${ENTER}`],
    [/reports need them:\s+\W+public.invoice:read.*stay empty:\s+\W+public.deal:read.*Which time/s, `Londn${ENTER}`],
    [/must be a time zone.*Which time/s, `europe/london${ENTER}`],
    [DATABASE, DOWN + ENTER],
    [DATABASE_URL, `${db.url}_absent${ENTER}`],
    [/Create that database.*What now/s, ENTER],
    [DATABASE, ENTER],
    [DATABASE_URL, db.url + ENTER],
    [PUBLIC_URL, `http://mirror.invalid${ENTER}`],
    [/must start with https.*public URL/s, `${NOWHERE}/${ENTER}`],
  )
  const { code, screen } = await init.ended()
  expect(code).toBe(0)
  expect(screen).toMatch(/public.webhook_endpoint:read.*unitmirror start.*unitmirror doctor/s)
  expect(screen).not.toContain('public.unit:read')
  expect(sandbox.calls.length).toBeLessThanOrEqual(24)
  expect(sandbox.calls.filter(({ method }) => method !== 'GET')).toEqual([])
  expect(values()).toEqual({
    STORA_ACCESS_TOKEN: sandbox.token,
    STORA_API_URL: sandbox.url,
    TIME_ZONE: 'Europe/London',
    DATABASE_URL: db.url,
    PUBLIC_URL: NOWHERE,
    ENCRYPTION_KEY: expect.stringMatching(/^[\w+/]{43}=$/),
    ADMIN_TOKEN: expect.stringMatching(/^[\da-f]{48}$/),
  })
  const { ENCRYPTION_KEY, ADMIN_TOKEN } = values()
  for (const secret of [sandbox.token, 'wrong-token', new URL(db.url).password, ENCRYPTION_KEY, ADMIN_TOKEN])
    expect(init.raw() + screen).not.toContain(secret)
  expect([readdirSync(cwd), modeOf(path)]).toEqual([['.env'], 0o600])
  expect(await db.value(`select count(*)::int from pg_namespace where nspname = 'unitmirror'`)).toBe(0)

  sandbox.options.scopes = 'all'
  expect(await cli(['sync'], env, { cwd })).toMatchObject({ code: 0, stderr: '' })
  expect(await db.value('select count(*)::int from stora.contacts')).toBe(1)
})

test('an existing .env keeps its comments, other settings and key, and a replaced value is backed up', async (context) => {
  const { sandbox } = await stora({ tokenInfoForStatic: true })
  const key = `${randomBytes(32).toString('base64')},${randomBytes(32).toString('base64')}`
  const kept = `# Ours\nMY_TOOL='a #b $c'\nENCRYPTION_KEY="${key}"\nSTORA_API_URL=${sandbox.url}\nTIME_ZONE=Asia/Tokyo\n`
  const before = `${kept}export STORA_ACCESS_TOKEN=expired # renew in May\nADMIN_TOKEN=...\nTIMEZONE=UTC\n`
  const { cwd, path, text, values } = folder(before)
  const first = atTerminal(context, ['init'], { STORA_API_URL: undefined }, { cwd, columns: 0 })
  await first.answer([VENDOR, ENTER], [TOKEN, sandbox.token + ENTER], ...USUAL_ENDING)
  expect(await first.ended()).toMatchObject({ code: 0, screen: expect.stringMatching(/backup-1.*mean TIME_ZONE/s) })
  const after = `${kept}export STORA_ACCESS_TOKEN=${sandbox.token} # renew in May\nADMIN_TOKEN=${values().ADMIN_TOKEN}\nTIMEZONE=UTC\n`
  expect(text()).toBe(after)
  expect(values().ADMIN_TOKEN).toHaveLength(48)
  expect(readFileSync(`${path}.backup-1`, 'utf8')).toBe(before)
  expect([modeOf(path), modeOf(`${path}.backup-1`)]).toEqual([0o600, 0o600])
  // The vendor has stated the scopes, so no list but the first was read.
  expect(sandbox.calls).toHaveLength(2)

  const again = atTerminal(context, ['init'], { STORA_API_URL: undefined, TIME_ZONE: 'UTC' }, { cwd })
  await again.answer([VENDOR, ENTER], [/Enter keeps/, ENTER], ...USUAL_ENDING)
  expect((await again.ended()).screen).toContain('TIME_ZONE is also set in the environment')
  expect([text(), readdirSync(cwd)]).toEqual([after, ['.env', '.env.backup-1']])
})

test("an embedded database's secrets still open, and its stored connection is not shadowed", async (context) => {
  const { sandbox, env } = await stora({ tokenInfoForStatic: true })
  const { cwd, path, values } = folder()
  expect((await cli(['connections', 'add', 'stora'], env, { cwd, input: sandbox.token })).code).toBe(0)
  const clash = atTerminal(context, ['init'], env, { cwd })
  await clash.answer([VENDOR, ENTER], [TOKEN, sandbox.token + ENTER], [ZONE, ENTER], [DATABASE, ENTER])
  expect(await clash.ended()).toMatchObject({ code: 2, screen: expect.stringContaining('add stora --replace') })
  expect(existsSync(path)).toBe(false)

  const { sandbox: edge, env: edgeEnv } = await storedgeWorld()
  const { STOREDGE_API_URL, STOREDGE_RATE_LIMIT } = edgeEnv
  const init = atTerminal(context, ['init'], { STOREDGE_API_URL, STOREDGE_RATE_LIMIT }, { cwd })
  await init.answer(
    [VENDOR, DOWN + ENTER],
    [/access id/, edge.accessId + ENTER],
    [/key's secret/, edge.secretKey + ENTER],
    [/Which facilities/, `${edge.facilityIds[0]}, mistyped${ENTER}`],
    [/could be read for mistyped.*What now/s, DOWN + ENTER],
    [/access id/, ENTER],
    [/key's secret/, ENTER],
    [/Which facilities/, edge.facilityIds.join(' ') + ENTER],
    [/credentials work.*Which time/s, ENTER],
    [DATABASE, ENTER],
    [PUBLIC_URL, NOWHERE + ENTER],
  )
  const { code, screen } = await init.ended()
  expect([code, screen]).toEqual([0, expect.stringContaining(`${NOWHERE}/webhooks/storedge`)])
  expect(screen).not.toContain(edge.secretKey)
  expect(existsSync(join(cwd, '.unitmirror/postgres/postmaster.pid'))).toBe(false)
  const generated = JSON.parse(readFileSync(join(cwd, '.unitmirror/secrets.json'), 'utf8'))
  expect(values()).toMatchObject({
    ENCRYPTION_KEY: generated.encryptionKey,
    ADMIN_TOKEN: generated.adminToken,
    STOREDGE_FACILITY_IDS: edge.facilityIds.join(),
    STOREDGE_WEBHOOK_SECRET: expect.stringMatching(/^[\da-f]{48}$/),
  })
  const synced = await cli(['sync'], { STOREDGE_API_URL, STOREDGE_RATE_LIMIT }, { cwd })
  expect(synced).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^stora: .*succeeded.*storedge: .*succeeded/s),
  })
})

test("asks for the key of a server's secrets, and can keep an awkward token while the API is down", async (context) => {
  const { url } = await freshDatabase()
  const [key, other] = [0, 1].map(() => randomBytes(32).toString('base64'))
  await cli(['connections', 'add', 'north'], { DATABASE_URL: url, ENCRYPTION_KEY: key }, { input: 'token' })
  const token = `a#b$(c)'d"e\`f\\g`
  const { cwd, values } = folder(`DATABASE_URL=${url}\nSTORA_CLIENT_ID=id\nSTORA_CLIENT_SECRET=secret\n`)
  const init = atTerminal(context, ['init'], {}, { cwd })
  await init.answer(
    [VENDOR, ENTER],
    [/OAuth application/, DOWN + ENTER],
    [TOKEN, token + ENTER],
    [WHAT_NOW, UP + ENTER],
    [ZONE, ENTER],
    [DATABASE, ENTER],
    [DATABASE_URL, ENTER],
    [/their ENCRYPTION_KEY/, other + ENTER],
    [/is not the key.*their ENCRYPTION_KEY/s, key + ENTER],
    [PUBLIC_URL, ENTER],
  )
  expect(await init.ended()).toMatchObject({ code: 0, screen: expect.stringContaining('not been seen to work') })
  expect(values()).toMatchObject({ STORA_ACCESS_TOKEN: token, ENCRYPTION_KEY: key, DATABASE_URL: url })
  expect(values()).not.toHaveProperty('STORA_CLIENT_ID')
})

test.for([
  ['Ctrl-C at the last question', false, [...USUAL_ENDING.slice(0, 2), [PUBLIC_URL, CTRL_C]]],
  ['Ctrl-D', false, [[ZONE, CTRL_D]]],
  ['Ctrl-C while the API hangs', true, [[/Trying the credentials/, CTRL_C]]],
])('%s changes nothing', async ([, hangs, steps], context) => {
  const { sandbox, env } = await stora({ tokenInfoForStatic: true })
  if (hangs) sandbox.intercept = () => 'hang'
  const { cwd, path, text } = folder('# Ours\n')
  const init = atTerminal(context, ['init'], env, { cwd })
  await init.answer([VENDOR, ENTER], [TOKEN, sandbox.token + ENTER], ...steps)
  expect(await init.ended()).toMatchObject({ code: 1, screen: expect.stringContaining('Nothing was changed') })
  expect([text(), modeOf(path), readdirSync(cwd)]).toEqual(['# Ours\n', 0o644, ['.env']])
})

test.for([
  ['ENCRYPTION_KEY=cut-short', /ENCRYPTION_KEY must be 32 bytes/],
  ['a line that wrapped', /line 1 is not NAME=value/],
])('.env with "%s" is left for its owner to mend', async ([line, message], context) => {
  const { cwd, text } = folder(line)
  const ended = await atTerminal(context, ['init'], {}, { cwd }).ended()
  expect([ended, text()]).toEqual([{ code: 2, screen: expect.stringMatching(message) }, line])
})

test('without a terminal it says so, and does not wait for input', async () => {
  const { cwd } = folder()
  const result = await cli(['init'], {}, { cwd, input: null })
  expect(result).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining('needs a terminal') })
  expect(readdirSync(cwd)).toEqual([])
})

test('offers the value of a misspelt setting, and says how to bring an embedded mirror to a server', async (context) => {
  const { sandbox, env } = await stora()
  const db = await freshDatabase({ empty: true })
  const { cwd, values } = folder(`TIMEZONE=Europe/Paris\nSTORA_ACCESS_TOKEN=${sandbox.token}\n`)
  expect((await cli(['sync'], env, { cwd })).code).toBe(0)
  const init = atTerminal(context, ['init'], env, { cwd })
  await init.answer([VENDOR, ENTER], [TOKEN, ENTER], [ZONE, ENTER], [DATABASE, DOWN + ENTER])
  await init.answer([DATABASE_URL, db.url + ENTER], [PUBLIC_URL, ENTER])
  const { screen } = await init.ended()
  expect.soft(values().TIME_ZONE).toBe('Europe/Paris')
  expect(screen).toMatch(/DATABASE_URL= .* backup mirror\.backup.* restore mirror\.backup.* start /s)
  expect((await cli(['backup', 'mirror.backup'], { DATABASE_URL: '' }, { cwd })).code).toBe(0)
  expect((await cli(['restore', 'mirror.backup'], {}, { cwd })).code).toBe(0)
  expect(await db.value('select count(*)::int from stora.contacts')).toBe(1)
})
