import type { Command } from 'commander'
import { type Basics, isUnconfigured } from '../app/app.ts'
import { tryForFreshFacts } from '../app/facts.ts'
import { NotSetUp, openOwnData } from '../app/own-data.ts'
import type { Sql } from '../db/client.ts'
import { awaitLease, holding } from '../db/lease.ts'
import { type DigestChannel, digestChannels } from '../digest/channels.ts'
import { readDigest } from '../digest/read/digest.ts'
import { lastSent, leaseFor, recordSent } from '../digest/sent.ts'
import { messageOf } from '../digest/write/message.ts'
import { asText } from '../digest/write/text.ts'
import { describeError, UsageError } from '../support/errors.ts'
import { JSON_FLAG, note, print, printJson } from './output.ts'
import { DEMO_FLAG, runCommand, runWithData } from './run.ts'

interface Options {
  send?: boolean
  json?: boolean
  demo?: boolean
}

interface Outcome {
  channel: string
  sent: boolean
  problem: string | null
}

/** One channel's failure keeps no other from getting the digest. */
async function sendNow(sql: Sql, channel: DigestChannel, stop: AbortSignal): Promise<Outcome> {
  const outcome: Outcome = { channel: channel.name, sent: false, problem: null }
  await holding(await awaitLease(sql, leaseFor(channel.key), stop), async ({ signal }) => {
    const { digest, receipt } = await readDigest(sql, await lastSent(sql, channel.key))
    outcome.problem = (await channel.send(digest, signal)) ?? null
    outcome.sent = true
    await recordSent(sql, channel.key, receipt)
  }).catch((error: unknown) => {
    stop.throwIfAborted()
    outcome.problem = describeError(error)
  })
  return outcome
}

async function sendDigest(basics: Basics, { json }: Options): Promise<boolean> {
  const { alerts, publicUrl, timeZone } = basics.settings
  const channels = digestChannels({ settings: alerts, publicUrl, timeZone })
  if (channels.length === 0)
    throw new UsageError(
      'There is nowhere to send the digest. Set DIGEST_URL, or DIGEST_EMAIL with SMTP_URL and MAIL_FROM.',
    )
  const app = await openOwnData(basics)
  if (await isUnconfigured(app)) throw new NotSetUp(app.settings)
  await tryForFreshFacts(app)
  const outcomes = await Promise.all(channels.map((each) => sendNow(app.database.sql, each, app.lifetime.signal)))
  if (json) printJson(outcomes)
  for (const { channel, sent, problem } of outcomes) {
    if (sent && !json) print(`Sent the digest to ${channel}.`)
    if (problem) note(`Error: ${sent ? '' : `The digest was not sent to ${channel}. `}${problem}`)
  }
  return outcomes.every(({ problem }) => problem === null)
}

function printDigest(options: Options): Promise<never> {
  return runWithData(options, async (app) => {
    const { sql } = app.database
    await tryForFreshFacts(app)
    const { digest } = await readDigest(sql, await lastSent(sql))
    if (options.json) printJson(digest)
    else print(asText(messageOf(digest, app.settings.timeZone)))
    return true
  })
}

export function registerDigest(program: Command): void {
  const command = program
    .command('digest')
    .description('print the daily summary, or send it now')
    .option('--send', 'send it to DIGEST_EMAIL and DIGEST_URL')
    .option(...JSON_FLAG)
    .option(...DEMO_FLAG)
  command.action((options: Options) => {
    if (!options.send) return printDigest(options)
    if (options.demo)
      command.error("Error: The demo's sample data is never sent. Leave out --send to print its digest.")
    return runCommand((basics) => sendDigest(basics, options))
  })
}
