import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Command } from 'commander'
import { type App, openQueues } from '../app/app.ts'
import { authorizationCompleter } from '../app/authorize.ts'
import { AUTHORIZATION_MINUTES, beginAuthorization, type Callback, isAuthorized } from '../connections/authorization.ts'
import type { CompleteAuthorization } from '../http/oauth-callback.ts'
import { describeError, Failure, UsageError } from '../support/errors.ts'
import { JSON_FLAG, note, print } from './output.ts'
import { runWithApp } from './run.ts'
import { chooseConnections } from './sessions.ts'

interface Options {
  redirectUri?: string
  paste?: boolean
  wait: boolean
  json?: boolean
}

/** Returns the port on which the callback is answered: by this command, or by the server that already has the port. */
async function answerCallback({ settings, lifetime }: App, complete: CompleteAuthorization): Promise<string> {
  const { listenForCallback } = await import('../http/callback-server.ts')
  try {
    const listener = await listenForCallback(settings.publicUrl ? settings.host : '127.0.0.1', settings.port, complete)
    lifetime.onEnd(() => listener.close())
    return new URL(listener.url).port
  } catch (error) {
    if (!(error instanceof Failure)) throw error
    return String(settings.port)
  }
}

/** A pasted line is the code, or the whole address that the browser was sent to. */
function callbackIn(line: string, state: string): Callback {
  if (!/^https?:\/\//.test(line) || !URL.canParse(line)) return { state, code: line }
  const query = Object.fromEntries(new URL(line).searchParams)
  return { state: query.state ?? state, code: query.code, error: query.error }
}

async function authorize(app: App, name: string, options: Options): Promise<boolean> {
  const { database, vault, settings, lifetime } = app
  await chooseConnections(app, name)
  const client = (await app.directory.find(name))?.oauth
  if (!client)
    throw new UsageError(
      `"${name}" does not use the authorization code flow. Add a connection with --client-id for that.`,
    )
  if (options.paste && !client.pasteRedirectUri)
    throw new UsageError(
      'This provider cannot show a code. Leave out --paste; you can still paste the address that you are sent to.',
    )
  const complete = authorizationCompleter(app, await openQueues(app))
  const port = options.wait && !options.paste ? await answerCallback(app, complete) : settings.port
  const usual = options.paste
    ? client.pasteRedirectUri
    : `${settings.publicUrl ?? `http://127.0.0.1:${port}`}/oauth/callback`
  const redirectUri = options.redirectUri ?? usual ?? ''
  const { url, state } = await beginAuthorization(database.sql, vault, name, client, redirectUri)
  note(`Open this address, or send it to the operator, within ${AUTHORIZATION_MINUTES} minutes:`)
  print(options.json ? JSON.stringify({ url, redirect_uri: redirectUri }) : url)
  if (!options.paste) note(`The OAuth application must have ${redirectUri} among its redirect URIs.`)
  if (!options.wait) return true

  note(
    options.paste
      ? 'Paste the code that you are shown:'
      : 'Waiting. If the browser cannot reach us, paste the address that it was sent to.',
  )
  createInterface({ input: process.stdin }).on('line', (line) => {
    if (line.trim() === '') return
    // A failure of this attempt is reported by the loop below; one of another attempt leaves this one waiting.
    const callback = callbackIn(line.trim(), state)
    complete(callback).then(
      (done) =>
        'consentUrl' in done && note(`A scope was refused. Open this address to do without it:\n${done.consentUrl}`),
      (error: unknown) => callback.state !== state && note(describeError(error)),
    )
  })
  while (!(await isAuthorized(database.sql, state))) await sleep(200, undefined, { signal: lifetime.signal })
  note(`"${name}" is authorized.`)
  return true
}

export function registerAuthorize(connections: Command): void {
  connections
    .command('authorize')
    .description('have the operator grant access, by OAuth')
    .argument('<name>', 'the connection')
    .option(
      '--redirect-uri <uri>',
      'as registered with the provider (default: /oauth/callback at PUBLIC_URL, or on loopback)',
    )
    .option('--paste', 'have the provider show a code to paste here, where it can')
    .option('--no-wait', 'only print the address; a running server takes the callback')
    .option(...JSON_FLAG)
    .action((name: string, options: Options) => runWithApp((app) => authorize(app, name, options), { mayBegin: true }))
}
