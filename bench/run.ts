import { cpus, totalmem } from 'node:os'
import { backfill, bareUpserts, minimalUpserts } from './backfill.ts'
import { billingDay } from './billing-day.ts'
import { idle, rest, soak } from './endurance.ts'
import { EVENTS_PER_ROUND, generatorCeiling, ingestPeer, ingestUnitmirror, visibility } from './ingest.ts'
import { benchReports } from './reports.ts'
import { median, type Scratch, startRig } from './rig.ts'

type Figures = Record<string, number>

const ROUNDS = Number(process.env.ROUNDS ?? 3)
const SMALL = 100_000
const LARGE = 1_000_000

async function onScratch<T>(work: (db: Scratch) => Promise<T>): Promise<T> {
  const db = await rig.database()
  return work(db).finally(db.drop)
}

/** Each contender's median figures. Their order is reversed every round, so that none always goes first. */
async function alternating<Name extends string>(
  contenders: Record<Name, () => Promise<object>>,
): Promise<Record<Name, Figures>> {
  const entries = Object.entries<() => Promise<object>>(contenders).map(([name, run]) => ({
    name,
    run,
    results: [] as Figures[],
  }))
  for (let round = 0; round < ROUNDS; round += 1) {
    for (const { run, results } of round % 2 ? entries.toReversed() : entries) results.push((await run()) as Figures)
  }
  const medians = entries.map(({ name, results }) => [
    name,
    Object.fromEntries(
      Object.keys(results[0] ?? {}).map((key) => [key, median(results.map((figures) => figures[key] ?? 0))]),
    ),
  ])
  return Object.fromEntries(medians)
}

const ratio = (a = Number.NaN, b = Number.NaN): number => a / b
const labelled = (label: string, figures: object): Figures =>
  Object.fromEntries(Object.entries(figures).map(([key, value]) => [`${label}: ${key}`, value]))

const PARTS: Record<string, () => Promise<object>> = {
  async ingest() {
    const { ours, peer } = await alternating({
      ours: () => onScratch((db) => ingestUnitmirror(rig, db)),
      peer: () => onScratch((db) => ingestPeer(rig, db)),
    })
    return {
      ...labelled('unitmirror', ours),
      ...labelled('peer', peer),
      'ratio: acknowledged': ratio(ours.acknowledged, peer.acknowledged),
      'ratio: mirrored': ratio(ours.mirrored, peer.mirrored),
      'load generator alone': await generatorCeiling(rig),
    }
  },

  visibility: () => onScratch((db) => visibility(rig, db)),

  async backfill() {
    const { ours, bare, minimal } = await alternating({
      ours: () => onScratch((db) => backfill(rig, db, SMALL)),
      bare: () => onScratch(async (db) => ({ rate: await bareUpserts(rig, db, SMALL) })),
      minimal: () => onScratch(async (db) => ({ rate: await minimalUpserts(db, SMALL) })),
    })
    return {
      ...labelled('100,000 invoices', ours),
      'bare upserts, same tables': bare.rate,
      'bare upserts, one narrow table': minimal.rate,
      'ratio: same tables': ratio(ours.rate, bare.rate),
      'ratio: one narrow table': ratio(ours.rate, minimal.rate),
    }
  },

  scale: () =>
    onScratch(async (full) => {
      const small = await onScratch((db) => backfill(rig, db, SMALL))
      const large = await backfill(rig, full, LARGE)
      await full.sql`vacuum analyze`
      let rounds = 0
      const { empty, filled } = await alternating({
        empty: () => onScratch((db) => ingestUnitmirror(rig, db)),
        filled: () => ingestUnitmirror(rig, full, LARGE, LARGE + 1 + EVENTS_PER_ROUND * rounds++),
      })
      return {
        ...labelled('100,000 invoices', small),
        ...labelled('1,000,000 invoices', large),
        'ratio: time per row': ratio(small.rate, large.rate),
        ...labelled('ingest, empty', empty),
        ...labelled('ingest, a million stored', filled),
        'ratio: acknowledged': ratio(filled.acknowledged, empty.acknowledged),
        'ratio: mirrored': ratio(filled.mirrored, empty.mirrored),
      }
    }),

  calls: () => onScratch(async (db) => ({ 'billing day': await billingDay(rig, db) })),
  async reports() {
    const sizes = Object.entries(await onScratch((db) => benchReports(db.url)))
    return Object.assign({}, ...sizes.map(([size, times]) => labelled(`ms, ${size}`, times)))
  },
  rest: () => onScratch((db) => rest(rig, db)),
  idle: () => onScratch((db) => idle(rig, db)),
  soak: () => onScratch((db) => soak(rig, db)),
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)
if (!chosen.every((name) => name in PARTS)) {
  console.error(`Name any of: ${Object.keys(PARTS).join(', ')}.`)
  process.exit(2)
}

const rig = await startRig()
process.once('SIGINT', () => void rig.close().finally(() => process.exit(1)))
console.log(`${cpus().length} x ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`)
console.log('Rates are per second; `node` and `postgres` are microseconds of CPU for each record.')
try {
  for (const name of chosen) {
    const figures = Object.entries((await PARTS[name]?.()) ?? {})
    console.log(`\n${name}`)
    for (const [label, value] of figures)
      console.log(`  ${label.padEnd(48)}${value.toFixed(value < 10 ? 2 : 0).padStart(9)}`)
  }
} finally {
  await rig.close()
}
