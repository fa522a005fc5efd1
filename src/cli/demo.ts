import type { Command } from 'commander'
import { type Basics, useEmbedded } from '../app/app.ts'
import { onlyRow } from '../db/client.ts'
import type { EmbeddedPostgres } from '../db/embedded/launcher.ts'
import { counted } from '../support/words.ts'
import { announce, invocation, sqlClientLines } from './banner.ts'
import { runCommand } from './run.ts'

const QUERY = 'select status, count(*) from stora.units where deleted_at is null group by 1 order by 2 desc'

export async function runDemo(basics: Basics, embedded: EmbeddedPostgres): Promise<undefined> {
  const { startDemo } = await import('../app/demo.ts')
  const { app, consoleLink } = await startDemo(basics, embedded)
  const { sites, units, invoices } = onlyRow(
    await app.database.sql<Record<'sites' | 'units' | 'invoices', number>[]>`
      select (select count(*)::int from stora.sites) as sites, (select count(*)::int from stora.units) as units,
        (select count(*)::int from stora.invoices) as invoices`,
  )
  announce(app, [
    `The demo is running on sample data: ${counted(sites, 'site')}, ${counted(units, 'unit')} and ${counted(invoices, 'invoice')}.`,
    'Move-ins, payments and move-outs keep arriving as signed webhooks. Ctrl-C stops it.',
    '',
    `Open the console: ${consoleLink}`,
    '',
    'Try, in another terminal:',
    `  ${invocation()} sql --demo "${QUERY}"`,
    '',
    ...sqlClientLines(app),
  ])
}

export function registerDemo(program: Command): void {
  program
    .command('demo')
    .description('run the real pipeline on sample data from a local stand-in for Stora, in a database of its own')
    .action(() => runCommand(async (basics) => runDemo(basics, await useEmbedded(basics)), 'server'))
}
