import { type Command, Option } from 'commander'
import { type App, openQueues } from '../app/app.ts'
import { tryForFreshFacts } from '../app/facts.ts'
import { countEvents, EVENT_STATUSES, type EventFilter, findEvents, listEvents, replayEvents } from '../inbox/events.ts'
import { formatTable } from '../reports/formats.ts'
import { Failure, UsageError } from '../support/errors.ts'
import { tryParseJson } from '../support/json.ts'
import { wholeNumberBetween } from '../support/settings.ts'
import { counted } from '../support/words.ts'
import { applyBacklog } from '../sync/events/apply.ts'
import { wake } from '../sync/jobs/queues.ts'
import { flagValue, pointInTime } from './arguments.ts'
import { JSON_FLAG, note, print, printJson } from './output.ts'
import { DEMO_FLAG, runWithApp, runWithData } from './run.ts'

interface Options extends EventFilter {
  limit: number
  count?: boolean
  json?: boolean
  demo?: boolean
}

function withFilters(command: Command): Command {
  return command
    .option('--connection <name>', 'only this connection')
    .option('--type <type>', 'only this type, such as invoice.paid or "invoice.*"')
    .addOption(new Option('--status <status>', 'only this status').choices(EVENT_STATUSES))
    .addOption(new Option('--failed', 'only parked events').implies({ status: 'failed' }))
    .option('--since <time>', 'received at or after this date, time or age', flagValue(pointInTime))
    .option('--until <time>', 'received before this date, time or age', flagValue(pointInTime))
    .option('--search <text>', "only events whose body holds this text, such as a record's id")
    .option(...JSON_FLAG)
}

async function list({ database }: App, options: Options): Promise<boolean> {
  const events = await listEvents(database.sql, options, options.limit)
  const rows = events.map(({ received_at, connection_id, id, type, status, error }) => {
    return { received: received_at.toISOString(), connection: connection_id, id, type, status, error }
  })
  if (options.json) printJson(events)
  else print(rows.length > 0 ? formatTable(rows) : 'No events match.')
  return true
}

async function show({ database }: App, id: string, options: Options): Promise<boolean> {
  const [event, other] = await findEvents(database.sql, id, options.connection)
  if (!event) throw new Failure(`There is no event "${id}". \`unitmirror events list\` shows those that are kept.`)
  if (other) throw new UsageError(`Several connections have an event "${id}". Choose one with --connection.`)
  const { body, ...summary } = event
  const payload = tryParseJson(body.toString())
  if (options.json) printJson({ ...summary, payload })
  else {
    print(
      `${event.id}: ${event.type} for ${event.connection_id}, received ${event.received_at.toISOString()}, ${event.status}`,
    )
    if (event.error) print(event.error)
    printJson(payload)
  }
  return true
}

async function replay(app: App, ids: string[], options: Options): Promise<boolean> {
  const { sql } = app.database
  const filter = { ...options, ids }
  if (ids.length === 0 && ![options.type, options.status, options.since, options.until, options.search].some(Boolean)) {
    throw new UsageError('Say which events to replay: their ids, --type, --since, --until, --search or --failed.')
  }
  const matched = await countEvents(sql, filter)
  if (matched < new Set(ids).size)
    throw new Failure('Not all of those events exist. `unitmirror events list` shows those that do.')
  if (options.count) {
    if (options.json) printJson({ matched })
    else print(`${counted(matched, 'event')} would be replayed.`)
    return true
  }
  const boss = await openQueues(app)
  const replayed = await replayEvents(sql, boss, filter)
  // No worker may be running, so they are applied here; their jobs then find nothing left to do.
  for (const id of await app.directory.ids()) {
    const connection = await app.directory.find(id)
    if (connection) await applyBacklog(sql, connection)
    await wake(boss, 'pull', { connection: id })
  }
  await tryForFreshFacts(app)
  const failed = await countEvents(sql, { ...filter, status: 'failed' })
  if (options.json) printJson({ replayed, failed })
  else print(`Replayed ${counted(replayed, 'event')}.`)
  if (failed > 0) note(`Error: ${failed} failed again. \`unitmirror events list --failed\` gives the reasons.`)
  return failed === 0
}

export function registerEvents(program: Command): void {
  const events = program.command('events').description('list, show and replay the webhooks received')
  withFilters(events.command('list').description('list events, newest first'))
    .option('--limit <count>', 'how many to list', flagValue(wholeNumberBetween(1, 1_000_000)), 50)
    .option(...DEMO_FLAG)
    .action((options: Options) => runWithData(options, (app) => list(app, options)))
  events
    .command('show')
    .description('show one event with its payload')
    .argument('<id>', "the event's id")
    .option('--connection <name>', "the event's connection")
    .option(...JSON_FLAG)
    .option(...DEMO_FLAG)
    .action((id: string, options: Options) => runWithData(options, (app) => show(app, id, options)))
  withFilters(events.command('replay').description('apply events again, and have their records read afresh'))
    .argument('[ids...]', 'event ids')
    .option('--count', 'only count the events that would be replayed')
    .action((ids: string[], options: Options) => runWithApp((app) => replay(app, ids, options)))
}
