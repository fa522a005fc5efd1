import { setTimeout as sleep } from 'node:timers/promises'
import { range } from '../src/support/collections.ts'
import { storaInvoice } from './invoices.ts'
import { CLI, cpuSeconds, peakMegabytes, type Rig, type Scratch, settingsFor, startApi } from './rig.ts'

const BATCH = 500

export interface Backfill {
  rate: number
  megabytes: number
  calls: number
  /** Microseconds of Postgres's CPU for each invoice. */
  postgres: number
}

/** A whole `sync`, from the start of its process to its exit, with the rate limit lifted. */
export async function backfill(rig: Rig, db: Scratch, invoices: number): Promise<Backfill> {
  const api = await startApi(rig, invoices)
  const settings = { ...settingsFor(db, api.port), STORA_RATE_LIMIT: '100000/s' }
  await rig.launch([CLI, 'migrate'], settings).exited
  await db.sql`checkpoint`
  const before = cpuSeconds(rig.postmaster)
  const began = performance.now()
  const sync = rig.launch(
    [...(process.env.PROFILE ? ['--cpu-prof', `--cpu-prof-dir=${process.env.PROFILE}`] : []), CLI, 'sync'],
    settings,
  )
  let megabytes = 0
  const watch = setInterval(() => {
    megabytes = Math.max(megabytes, peakMegabytes(sync.pid))
  }, 100)
  await sync.printed(/backfill succeeded/)
  const rate = (invoices * 1000) / (performance.now() - began)
  clearInterval(watch)
  await Promise.all([sync.exited, api.stop(), sleep(200)])
  if ((await db.number('select count(*) from stora.invoices')) !== invoices) throw new Error('The backfill lost rows')
  const postgres = ((cpuSeconds(rig.postmaster) - before) * 1e6) / invoices
  return { rate, megabytes, postgres, calls: await db.number('select calls from unitmirror.runs') }
}

async function timedUpserts(
  db: Scratch,
  invoices: number,
  statementsFor: (batch: ReturnType<typeof storaInvoice>[]) => [string, unknown[][]][],
): Promise<number> {
  await db.sql`checkpoint`
  let ms = 0
  for (let first = invoices; first > 0; first -= BATCH) {
    const statements = statementsFor(range(0, BATCH - 1).map((n) => storaInvoice(first - n))).map(([text, rows]) => {
      let parameter = 0
      const values = rows.map((row) => `(${row.map(() => `$${++parameter}`).join()})`).join()
      return db.sql.unsafe(
        text.replace('VALUES', () => `values ${values}`),
        rows.flat() as string[],
        { prepare: true },
      )
    })
    const began = performance.now()
    await db.sql.batch(statements)
    ms += performance.now() - began
  }
  return (invoices * 1000) / ms
}

/** The same invoices and lines into the same tables, 500 to a statement. Only the time in the statements counts. */
export async function bareUpserts(rig: Rig, db: Scratch, invoices: number): Promise<number> {
  await rig.launch([CLI, 'migrate'], { DATABASE_URL: db.url }).exited
  const plain = [
    'id',
    'number',
    'status',
    'created_at',
    'finalized_at',
    'paid_at',
    'period_start',
    'period_end',
  ] as const
  const related = ['site', 'contact', 'subscription'] as const
  const amounts = [
    'subtotal',
    'tax',
    'total',
    'amount_due',
    'amount_paid',
    'pre_payment_credit_notes_amount',
    'post_payment_credit_notes_amount',
  ] as const
  const linePlain = ['description', 'accounting_code', 'proration', 'quantity'] as const
  const lineAmounts = ['price', 'discount_total', 'tax', 'total', 'total_excluding_tax'] as const
  const minor = (name: string): string => `${name}_minor`
  return timedUpserts(db, invoices, (batch) => [
    [
      `insert into stora.invoices (connection_id, currency, raw, ${[...plain, ...related.map((name) => `${name}_id`), ...amounts.map(minor)]})
       VALUES on conflict (connection_id, id) do update set raw = excluded.raw`,
      batch.map((i) => [
        'stora',
        'GBP',
        i,
        ...plain.map((k) => i[k]),
        ...related.map((k) => i[k].id),
        ...amounts.map((k) => i[k].amount),
      ]),
    ],
    [
      `insert into stora.invoice_line_items (connection_id, currency, invoice_id, position, ${[...linePlain, ...lineAmounts.map(minor)]})
       VALUES on conflict do nothing`,
      batch.flatMap(({ id, line_items }) =>
        line_items.map((line, n) => [
          'stora',
          'GBP',
          id,
          n + 1,
          ...linePlain.map((k) => line[k]),
          ...lineAmounts.map((k) => line[k].amount),
        ]),
      ),
    ],
  ])
}

/** The least that could be called a mirror: one table with a key, four columns and the JSON. */
export async function minimalUpserts(db: Scratch, invoices: number): Promise<number> {
  await db.sql`create table minimal (id text primary key, status text, contact_id text, total bigint, created_at timestamptz, raw jsonb)`
  return timedUpserts(db, invoices, (batch) => [
    [
      'insert into minimal VALUES on conflict (id) do update set raw = excluded.raw',
      batch.map((i) => [i.id, i.status, i.contact.id, i.total.amount, i.created_at, i]),
    ],
  ])
}
