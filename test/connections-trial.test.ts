import { randomBytes } from 'node:crypto'
import { expect, test } from 'vitest'
import { cli, NOWHERE } from './support/cli.ts'
import { storaWorld } from './support/stora.ts'
import { storedgeWorld } from './support/storedge.ts'
import { atTerminal, ENTER } from './support/terminal.ts'

const ENCRYPTION_KEY = randomBytes(32).toString('base64')
const added = (name) =>
  `Added "${name}" (stora, UTC). Its webhooks go to /webhooks/${name}.\nRunning workers now fill it; \`unitmirror sync ${name}\` does so here.\n`

async function world() {
  const { sandbox, url, value, store } = await storaWorld()
  const env = { DATABASE_URL: url, ENCRYPTION_KEY, STORA_API_URL: sandbox.url, STORA_RATE_LIMIT: '5000/s' }
  const add = (name, input, ...flags) =>
    cli(['connections', 'add', name, ...flags], { ...env, API_TIMEOUT_SECONDS: '600' }, { input })
  return { sandbox, env, value, store, add }
}

test('a script gets the same output and exit code whatever the API says, and the trouble on stderr', async () => {
  const { sandbox, value, add } = await world()
  expect(await add('good', sandbox.token)).toEqual({ code: 0, stdout: added('good'), stderr: '' })
  expect(sandbox.calls).toHaveLength(1)

  async function expectWarning(name, token, warning, ...flags) {
    const result = await add(name, token, ...flags)
    expect(result).toEqual({ code: 0, stdout: added(name), stderr: expect.stringMatching(warning) })
    expect(result.stderr).not.toContain(token)
  }
  await expectWarning('wrong', 'hunter2', /credentials failed.*401.*connections add wrong --replace/)
  await expectWarning('down', sandbox.token, /could not be checked.*doctor down/, '--api-url', NOWHERE)
  sandbox.options.scopes = ['public.unit_type:read']
  await expectWarning('narrow', sandbox.token, /cannot read sites.*public.site:read/)
  sandbox.intercept = () => 'hang'
  await expectWarning('silent', sandbox.token, /could not be checked.*no answer within/)
  expect(await value('select count(*)::int from unitmirror.secrets')).toBe(5)
})

test("a terminal is told that they work, and a replacement that is another account's is named", async (context) => {
  const { sandbox, env, store, add } = await world()
  store.create('sites')
  const adding = atTerminal(context, ['connections', 'add', 'north'], env)
  await adding.answer([/Paste a token/, sandbox.token + ENTER])
  expect(await adding.ended()).toMatchObject({ code: 0, screen: expect.stringContaining('The credentials work') })
  expect((await cli(['sync'], env)).code).toBe(0)
  const replaced = await add('north', sandbox.otherAccount().token, '--replace')
  expect(replaced).toMatchObject({ code: 0, stderr: expect.stringContaining('another account') })
  const misspelt = await add('nroth', sandbox.token, '--replace')
  expect(misspelt).toMatchObject({ code: 0, stderr: expect.stringContaining('no "nroth" to replace') })
})

test('each storEDGE facility is tried', async () => {
  const { sandbox, url } = await storedgeWorld()
  const flags = ['--api-url', sandbox.url, '--access-id', sandbox.accessId, '--facility-ids']
  const args = ['connections', 'add', 'west', '--source', 'storedge', ...flags, `${sandbox.facilityIds},mistyped`]
  const result = await cli(args, { DATABASE_URL: url, ENCRYPTION_KEY }, { input: sandbox.secretKey })
  expect(result).toMatchObject({ code: 0, stderr: expect.stringMatching(/failed.*for mistyped.*facility's id/) })
})
