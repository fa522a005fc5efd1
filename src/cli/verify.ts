import type { Command } from 'commander'
import type { App } from '../app/app.ts'
import { formatTable } from '../reports/formats.ts'
import { counted } from '../support/words.ts'
import type { Verification } from '../sync/verify/findings.ts'
import { verify } from '../sync/verify/verify.ts'
import { JSON_FLAG, note, print, printJson } from './output.ts'
import { progressOver } from './progress.ts'
import { runWithApp } from './run.ts'
import { chooseConnections, openSession } from './sessions.ts'

function advice(connection: string, { differences, repairable, massDeletion }: Verification): string {
  const sweep = `\`unitmirror sync ${connection} --full${massDeletion ? ' --allow-mass-delete' : ''}\``
  const all = massDeletion
    ? `Many records are no longer listed. If they are really gone, repair all with ${sweep}.`
    : `Repair all with ${sweep}.`
  if (repairable.length === 0) return all
  const which = differences.every(({ resource }) => repairable.includes(resource))
    ? 'one'
    : `one of ${repairable.join(' or ')}`
  return `${all} Repair ${which} with \`unitmirror sync ${connection} --record RESOURCE:ID\`.`
}

function describe(connection: string, result: Verification): void {
  const { checked, differences, unmendable, restless, skipped, incomplete } = result
  const rows = differences.map(({ kind, resource, id, fields }) => ({
    kind,
    record: `${resource}:${id}`,
    fields: fields.join(', '),
  }))
  if (rows.length > 0) print(formatTable(rows))
  print(`${connection}: ${counted(checked, 'record')} checked, ${counted(differences.length, 'difference')}.`)
  for (const { resource, id, kind, reason } of unmendable)
    note(`${connection}: ${resource}:${id} is ${kind}, and is not counted because no sweep can mend it. ${reason}`)
  for (const { resource, fields } of restless)
    note(`${connection}: in ${resource}, ${fields.join(', ')} changed between two reads, and was not compared.`)
  for (const { resource, reason } of skipped) note(`${connection}: ${resource} was not checked. ${reason}`)
  for (const { resource, reason } of incomplete)
    note(`Error: ${connection}: ${resource} was checked only in part. ${reason}`)
  if (rows.length > 0) note(advice(connection, result))
}

async function verifyAll(app: App, name: string | undefined, json?: boolean): Promise<boolean> {
  const results = []
  const ids = await chooseConnections(app, name)
  const withProgress = progressOver(ids)
  for (const connection of ids) {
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
