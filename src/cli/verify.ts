import type { Command } from 'commander'
import type { App } from '../app/app.ts'
import { formatTable } from '../reports/formats.ts'
import { counted } from '../support/words.ts'
import { type Verification, verify } from '../sync/verify.ts'
import { JSON_FLAG, note, print, printJson } from './output.ts'
import { runWithApp } from './run.ts'
import { chooseConnections, openSession, withProgress } from './sessions.ts'

function describe(connection: string, { checked, differences, skipped, incomplete }: Verification): void {
  const rows = differences.map(({ kind, resource, id, fields }) => ({
    kind,
    record: `${resource}:${id}`,
    fields: fields.join(', '),
  }))
  if (rows.length > 0) print(formatTable(rows))
  print(`${connection}: ${counted(checked, 'record')} checked, ${counted(differences.length, 'difference')}.`)
  for (const { resource, reason } of skipped) note(`${connection}: ${resource} was not checked. ${reason}`)
  for (const { resource, reason } of incomplete)
    note(`Error: ${connection}: ${resource} was checked only in part. ${reason}`)
  if (rows.length > 0)
    note(`Repair one with \`unitmirror sync ${connection} --record RESOURCE:ID\`, or all with \`sync --full\`.`)
}

async function verifyAll(app: App, name: string | undefined, json?: boolean): Promise<boolean> {
  const results = []
  for (const connection of await chooseConnections(app, name)) {
    const result = await withProgress(await openSession(app, connection), verify)
    if (!json) describe(connection, result)
    results.push({ connection, ...result })
  }
  if (json) printJson(results)
  const readNothing = ({ checked, skipped }: Verification): boolean => checked === 0 && skipped.length > 0
  return results.every((result) => result.differences.length + result.incomplete.length === 0 && !readNothing(result))
}

export function registerVerify(program: Command): void {
  program
    .command('verify')
    .description('compare the mirror with the API and list the differences; changes no mirrored row')
    .argument('[connection]', 'one connection (default: all)')
    .option(...JSON_FLAG)
    .action((name: string | undefined, options: { json?: boolean }) =>
      runWithApp((app) => verifyAll(app, name, options.json)),
    )
}
