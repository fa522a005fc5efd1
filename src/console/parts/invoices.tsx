import { PAGE_SIZE } from '../../queries/input.ts'
import type { Customer, CustomerInput } from '../../queries/records/schema.ts'
import { DASH, humanize, money, number } from '../../support/display.ts'
import { counted } from '../../support/words.ts'
import { customerPath, link } from '../links.ts'
import { Badge, Card, Empty, Heads, Pager, Table } from './blocks.tsx'
import type { Markup } from './layout.tsx'
import { dayText } from './records.tsx'

type Invoice = Customer['invoices'][number]

const AMOUNTS = ['price', 'discount', 'tax'] as const

/** An id may hold anything, and this must be safe in an address. */
export function invoiceAnchor(id: string): string {
  return `invoice-${id.replace(/[^\w-]/g, '_')}`
}

function Lines({ invoice: { id, number: name, lines, currency } }: { invoice: Invoice }): Markup {
  if (lines.length === 0) return <p class="muted">The vendor gives no lines for this invoice.</p>
  return (
    <Table
      label={`Lines of invoice ${name ?? id}`}
      head={<Heads words={['Line']} figures={['Total', 'Quantity', ...AMOUNTS.map(humanize)]} />}
    >
      {lines.map((line) => (
        <tr>
          <td class="description">{line.description ?? DASH}</td>
          <td class="number">{money(line.total, currency)}</td>
          <td class="number">{number(line.quantity)}</td>
          {AMOUNTS.map((column) => (
            <td class="number">{money(line[column], currency)}</td>
          ))}
        </tr>
      ))}
    </Table>
  )
}

function InvoiceItem({ invoice, chosen }: { invoice: Invoice; chosen?: string }): Markup {
  const { id, status, issued_on, currency, total, paid, owed } = invoice
  return (
    <details id={invoiceAnchor(id)} class="invoice" open={id === chosen || Boolean(owed)}>
      <summary>
        <strong>{invoice.number ?? id}</strong>
        <span class="muted">{dayText(issued_on)}</span>
        <span>{status && <Badge state={status} />}</span>
        <span class="number">
          {money(total, currency)}
          {owed !== 0 && (
            <small class="owed">{owed === null ? 'Owed: not known' : `${money(owed, currency)} owed`}</small>
          )}
        </span>
      </summary>
      <Lines invoice={invoice} />
      {Boolean(paid) && <p class="footnote">{money(paid, currency)} has been paid.</p>}
    </details>
  )
}

export function Invoices(props: { found: Customer; input: CustomerInput; complete: boolean }): Markup {
  const { customer, invoices, invoice_count: count } = props.found
  const { page, invoice: chosen } = props.input
  const path = customerPath(customer.connection_id, customer.id)
  const before = (page - 1) * PAGE_SIZE
  return (
    <Card title="Invoices" aside={count > 0 && <span class="muted">Unpaid first, then the newest</span>}>
      {count === 0 && (
        <Empty title={props.complete ? 'No invoices' : 'Not known yet'}>
          {props.complete
            ? 'Nothing has been billed to this customer.'
            : 'Not everything has been read from the vendor.'}
        </Empty>
      )}
      {invoices.map((invoice) => (
        <InvoiceItem invoice={invoice} chosen={chosen} />
      ))}
      {count > 0 && (count > PAGE_SIZE || page > 1) && (
        <Pager
          page={page}
          more={before + PAGE_SIZE < count}
          link={(target) => link(path, { page: target, invoice: chosen })}
          summary={
            invoices.length > 0
              ? `${number(before + 1)} to ${number(before + invoices.length)} of ${counted(count, 'invoice')}`
              : `This is past the last of ${counted(count, 'invoice')}`
          }
        />
      )}
      {invoices.some(({ paid, owed }) => paid === null && owed) && (
        <p class="footnote">
          The vendor shows no payments on invoices, so the balance is laid on the newest that are due.
        </p>
      )}
    </Card>
  )
}

export function Credits({ credits }: Pick<Customer, 'credits'>): Markup | null {
  if (credits.length === 0) return null
  return (
    <Card title="Credits">
      <Table
        label="Credits"
        head={<Heads words={['Credit note', 'Issued', 'Invoice', 'Status']} figures={['Total']} />}
      >
        {credits.map((credit) => (
          <tr>
            <td>
              {credit.number ?? credit.id}
              {credit.reason && <small>{humanize(credit.reason)}</small>}
            </td>
            <td>{dayText(credit.issued_on)}</td>
            <td>{credit.invoice_number ?? DASH}</td>
            <td>
              {credit.status ? humanize(credit.status) : DASH}
              {credit.type === 'post_payment' && <small>After payment</small>}
            </td>
            <td class="number">{money(credit.total, credit.currency)}</td>
          </tr>
        ))}
      </Table>
    </Card>
  )
}
