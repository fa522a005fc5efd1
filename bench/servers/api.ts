// A Stora API with INVOICES invoices and nothing else. They are computed, so a million take no memory.
// It answers any POST at once, which shows what the load generator can do by itself.
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { range } from '../../src/support/collections.ts'
import { numberOf, storaInvoice } from '../invoices.ts'

const invoices = Number(process.env.INVOICES)

function answer(url: URL): object {
  const [list = '', id] = url.pathname.replace('deals/', '').split('/').slice(2)
  if (id)
    return list === 'invoices'
      ? { invoice: storaInvoice(numberOf(id)) }
      : { [list.slice(0, -1)]: { id, created_at: null } }
  const count = list === 'invoices' ? invoices : 0
  const [page, limit] = ['page', 'limit'].map((name) => Number(url.searchParams.get(name))) as [number, number]
  const places = range((page - 1) * limit, Math.min(count, page * limit) - 1)
  const pagination = { count, limit, page, next: page * limit < count ? page + 1 : null }
  return { [list]: places.map((place) => storaInvoice(count - place)), meta: { pagination } }
}

const server = createServer((request, response) => {
  if (request.method === 'POST') request.resume().on('end', () => response.end('{}'))
  else response.end(JSON.stringify(answer(new URL(request.url ?? '', 'http://127.0.0.1'))))
}).listen(0, '127.0.0.1', () => console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`))
