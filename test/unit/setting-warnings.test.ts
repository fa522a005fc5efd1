import { randomBytes } from 'node:crypto'
import { expect, test } from 'vitest'
import { settingWarnings } from '../../src/app/setting-warnings.ts'
import { readSettings, settingNames } from '../../src/app/settings.ts'

const allSet = (names) => Object.fromEntries(names.map((name) => [name, 'a-value-that-is-long-enough']))
const meant = (warnings) => warnings.map((warning) => /Did you mean (.*)\?/.exec(warning)[1])

test.each([
  ['TIMEZONE', 'TIME_ZONE'],
  ['DATABASE_URI', 'DATABASE_URL'],
  ['STORA_ACCES_TOKEN', 'STORA_ACCESS_TOKEN'],
  ['STORA_ACES_TOKEN', 'STORA_ACCESS_TOKEN'],
  ['STORA_TOKEN', 'STORA_ACCESS_TOKEN'],
  ['STORA_API_KEY', 'STORA_ACCESS_TOKEN'],
  ['STORA_SECRET', 'STORA_CLIENT_SECRET or STORA_WEBHOOK_SECRET'],
  ['STOREEDGE_SECRET_KEY', 'STOREDGE_SECRET_KEY'],
  ['STOREDGE_FACILITY_ID', 'STOREDGE_FACILITY_IDS'],
  ['ADMIN_TOEKN', 'ADMIN_TOKEN'],
  ['ALERT_MAIL', 'ALERT_EMAIL'],
  ['HTTPS_PROXI', 'HTTPS_PROXY'],
  ['PROT', 'PORT'],
  ['database_url', 'DATABASE_URL'],
])('%s is taken for %s, in .env and in the environment', (name, right) => {
  expect(meant(settingWarnings(allSet([name]), allSet([name])))).toEqual([right, right])
})

test.each([
  ['API_TIMEOUT', 'API_TIMEOUT_SECONDS'],
  ['ACCESS_TOKEN', 'STORA_ACCESS_TOKEN'],
  ['STORAGE_SECRET_KEY', 'STOREDGE_SECRET_KEY'],
  ['PORTS', 'PORT'],
])("%s is taken for %s in .env only, since it may be another program's", (name, right) => {
  expect(meant(settingWarnings(allSet([name]), allSet([name])))).toEqual([right])
})

test('where the right name is set too, the advice is not to rename the other', () => {
  expect(settingWarnings({ TIMEZONE: 'UTC', TIME_ZONE: 'UTC' }, {})).toEqual([
    expect.stringMatching(/TIME_ZONE\? That is set too, so remove this one/),
  ])
})

test('our own settings and ordinary variables raise nothing', () => {
  const ordinary = `HOSTNAME HOSTTYPE HOME PATH PWD TZ TERM USER LOGNAME MAIL LANG SHELL SHLVL CI _ ROOT TMPDIR PGHOST PGPORT
    PGDATA PGDATABASE NODE_ENV NODE_OPTIONS npm_config_proxy npm_config_loglevel npm_package_name XDG_DATA_DIRS LOG_DIR
    FTP_PROXY ALL_PROXY https_proxy no_proxy DATABASE_USER DATABASE_SSL DATABASE_URL_UNPOOLED POSTGRES_PASSWORD SMTP_HOST
    SMTP_USER GITHUB_TOKEN AWS_SECRET_ACCESS_KEY KUBERNETES_PORT UNITMIRROR_PORT STORA_TOKEN_NORTH SAVVYCAL_ACCESS_TOKEN`
  const values = allSet([...ordinary.split(/\s+/), ...settingNames()])
  expect(settingWarnings(values, values)).toEqual([])
})

test.each([
  [{ ADMIN_TOKEN: 'a'.repeat(15) }, {}, 1],
  [{ ADMIN_TOKEN: 'a'.repeat(16) }, {}, 0],
  [{ ADMIN_TOKEN: 'short' }, { ADMIN_TOKEN: 'a'.repeat(16) }, 0],
  [{ ADMIN_TOKEN: '' }, {}, 0],
  [{ ADMIN_TOKEN: '...' }, {}, 0],
])('%j under %j gives %i warning of a short token', (file, environment, count) => {
  expect(settingWarnings(file, environment)).toHaveLength(count)
})

test.each([
  '...',
  '…',
  'sk_...',
  '***',
  'xxxxxxxx',
  '<token>',
  '<your token>',
  'changeme',
  'CHANGE_ME',
  'your-admin-token-here',
  'TODO',
])('%s is refused as a secret', (text) => {
  for (const name of ['ADMIN_TOKEN', 'STORA_ACCESS_TOKEN', 'STORA_WEBHOOK_SECRET'])
    expect(() => readSettings({ [name]: text })).toThrow(`${name} is still a placeholder`)
})

test.each(['admin', 'a.b.c', 'xxx1', 'your-4f9a-token', randomBytes(24).toString('base64url')])(
  'a real token is taken',
  (text) => {
    expect(readSettings({ ADMIN_TOKEN: text }).adminToken).toBe(text)
  },
)
