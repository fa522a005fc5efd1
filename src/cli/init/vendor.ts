import { randomBytes } from 'node:crypto'
import { checkEndpointScopes, describeUnread } from '../../app/setup/credentials.ts'
import type { Changes } from '../../app/setup/env-edit.ts'
import { offered, type Present } from '../../app/setup/present.ts'
import { webhookUrl } from '../../inbox/registration/state.ts'
import { type Reader, type Setup, type SourceKind, variableOf, withFallbacks } from '../../sources/kind.ts'
import { vendors } from '../../sources/kinds.ts'
import { describeFailure, type Trial, tryEveryList } from '../../sources/trial.ts'
import { collectMistakes } from '../../support/settings.ts'
import { type Caller, foregroundCaller, localBudget } from '../../upstream/budget.ts'
import { parseLimits } from '../../upstream/rate-limit.ts'
import type { Dialogue } from './dialogue.ts'

type Values = Record<string, string>

type Vendor = SourceKind & { setup: Setup }

export interface Outcome {
  changes: Changes
  /** What the user still has to see to. */
  reminders: string[]
}

interface Credentials extends Outcome {
  /** Present if they were found to work. */
  working?: { reader: Reader; trial: Trial }
}

/** Someone is watching, so an API that does not answer is given up on sooner than a worker would. */
const LONGEST_WAIT_MS = 10_000
const NOTABLE_WAIT_MS = 3000

function callerFor({ signal, say }: Dialogue): Caller {
  let told = false
  const onBooking: Caller['onBooking'] = ({ waitMs }) => {
    if (told || waitMs < NOTABLE_WAIT_MS) return
    say('info', `Waiting ${Math.ceil(waitMs / 1000)} s for the rate limit.`)
    told = true
  }
  return { ...foregroundCaller(signal, 'pull'), attempts: 2, onBooking }
}

export async function askVendor({ choose }: Dialogue, { effective }: Present): Promise<Vendor> {
  const all = vendors.filter((kind): kind is Vendor => kind.setup !== undefined)
  const inUse = all.find((kind) =>
    kind.settings.some(({ name, secret }) => secret && effective[variableOf(kind, name)]),
  )
  const labels = Object.fromEntries(all.map(({ name, setup }) => [name, setup.title]))
  const chosen = await choose('Which vendor holds your data?', labels, inUse?.name)
  return all.find(({ name }) => name === chosen) as Vendor
}

/** Those that are not asked for, such as the API's address. A bad one stops us before a token is sent anywhere. */
function otherValues(vendor: Vendor, { effective }: Present): Values {
  const mistakes = collectMistakes()
  const values: Values = {}
  for (const { name, parse } of vendor.settings.filter((setting) => !(setting.name in vendor.setup.questions))) {
    const value = mistakes.check(variableOf(vendor, name), effective[variableOf(vendor, name)], parse)
    if (value !== undefined) values[name] = value
  }
  mistakes.throwIfAny()
  return values
}

async function askValues({ ask }: Dialogue, vendor: Vendor, present: Present, earlier: Values): Promise<Values> {
  const answers: Values = {}
  for (const { name, parse, secret } of vendor.settings) {
    const message = vendor.setup.questions[name]
    const usual = earlier[name] ?? offered(present, variableOf(vendor, name), parse)
    if (message) answers[name] = await ask({ message, parse, usual, hidden: secret })
  }
  return answers
}

async function askUntilSettled(
  dialogue: Dialogue,
  vendor: Vendor,
  present: Present,
  values: Values,
): Promise<{ answers: Values } & Omit<Credentials, 'changes'>> {
  const { say, choose, wait } = dialogue
  const budget = localBudget(parseLimits(values.RATE_LIMIT ?? '') ?? [])
  const transport = { budget, timeoutMs: Math.min(present.timeoutMs, LONGEST_WAIT_MS) }
  let answers = await askValues(dialogue, vendor, present, {})
  for (;;) {
    const reader = vendor.setup.open({ ...values, ...answers }, transport)
    const trial = await wait(`Trying the credentials at ${values.API_URL}`, () =>
      tryEveryList(reader, callerFor(dialogue)),
    )
    const reminders = describeUnread(reader, trial)
    if (!trial.failure) {
      say('success', reminders.length > 0 ? 'The credentials are accepted.' : 'The credentials work.')
      for (const reminder of reminders) say('warn', reminder)
      return { answers, reminders, working: { reader, trial } }
    }
    say('error', describeFailure(reader, trial.failure))
    if (reader.permissions && trial.failure.error.kind === 'forbidden')
      for (const reminder of reminders) say('warn', reminder)
    const next =
      trial.failure.error.kind === 'unauthorized'
        ? 'change'
        : await choose('What now?', { retry: 'Try again', change: 'Enter them again', keep: 'Keep them, and go on' })
    if (next === 'keep') return { answers, reminders: ['The credentials have not been seen to work.'] }
    if (next === 'change') answers = await askValues(dialogue, vendor, present, answers)
  }
}

export async function askCredentials(dialogue: Dialogue, vendor: Vendor, present: Present): Promise<Credentials> {
  const { alternative, reminders: ofDefaults = {} } = vendor.setup
  const given = otherValues(vendor, present)
  const changes: Changes = {}
  if (alternative?.settings.every((name) => given[name])) {
    const options = { keep: 'Keep it', replace: 'Replace it' }
    if ((await dialogue.choose(`The settings already name ${alternative.title}.`, options)) === 'keep')
      return { changes, reminders: [] }
  }
  const { answers, reminders, working } = await askUntilSettled(dialogue, vendor, present, withFallbacks(vendor, given))
  for (const name of alternative?.settings ?? []) changes[variableOf(vendor, name)] = null
  for (const [name, value] of Object.entries(answers)) changes[variableOf(vendor, name)] = value
  // Otherwise the next shell would send these credentials to another address than the one that they are for.
  const address = variableOf(vendor, 'API_URL')
  if (given.API_URL && !present.file[address]) changes[address] = given.API_URL
  const unset = Object.entries(ofDefaults).flatMap(([name, reminder]) => (name in given ? [] : reminder))
  return { changes, reminders: [...reminders, ...unset], working }
}

/** Sees to it that the vendor's webhooks can reach this address. */
export async function prepareWebhooks(
  dialogue: Dialogue,
  vendor: Vendor,
  { effective }: Present,
  { working }: Credentials,
  publicUrl: string,
): Promise<Outcome> {
  const variable = variableOf(vendor, 'WEBHOOK_SECRET')
  if (effective[variable]) return { changes: {}, reminders: [] }
  const byHand = vendor.setup.webhookInstructions?.(webhookUrl(publicUrl, vendor.name), variable)
  if (byHand) return { changes: { [variable]: randomBytes(24).toString('hex') }, reminders: [byHand] }
  if (!working) return { changes: {}, reminders: [] }
  const reminders = await dialogue.wait('Checking the scopes for webhooks', () =>
    checkEndpointScopes(working.reader, working.trial, callerFor(dialogue)),
  )
  return { changes: {}, reminders }
}
