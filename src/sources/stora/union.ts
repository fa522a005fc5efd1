import { asId, valueAt } from '../../support/json.ts'
import { isRefusal, UpstreamError } from '../../upstream/errors.ts'
import type { Page, SecondListing } from '../source.ts'

type Reader = (page: number) => Promise<Page>

const MAX_PAGES = 50

const byId = (records: unknown[]): Map<unknown, unknown> =>
  new Map(records.map((record) => [asId(valueAt(record, ['id'])), record]))

/** `missing` counts the rows that the list states but did not show, as when one slips between two pages. */
async function readAll(read: Reader): Promise<Pick<Page, 'records' | 'time'> & { missing: number }> {
  const first = await read(1)
  const records = [...first.records]
  let last = first
  for (let page = 2; last.more && last.records.length > 0; page += 1) {
    if (page > MAX_PAGES) throw new UpstreamError('unexpected', `The list has more than ${MAX_PAGES} pages.`)
    last = await read(page)
    records.push(...last.records)
  }
  return { records, time: first.time, missing: Math.max(0, (last.total ?? 0) - byId(records).size) }
}

/**
 * Two listings of a short list, as a single page. They may be the same, overlap or share nothing, and an API that does
 * not know the second may refuse it.
 */
export async function readUnion(plain: Reader, further: Reader, size: number): Promise<Page> {
  const first = await readAll(plain)
  let secondListing: SecondListing = 'read'
  const second = await readAll(further).catch((error: unknown) => {
    if (!isRefusal(error, 'invalid', 'forbidden', 'not_found', 'no_endpoint')) throw error
    secondListing = error
    return { records: [], missing: 0 }
  })
  const records = [...byId([...first.records, ...second.records]).values()]
  const total = records.length + Math.max(first.missing, second.missing)
  return { records, more: false, total, size: Math.max(size, total), time: first.time, secondListing }
}
