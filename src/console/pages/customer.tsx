import { parseInput } from '../../queries/input.ts'
import { caveatsFor } from '../../queries/records/caveats.ts'
import { CUSTOMER_NEEDS, readCustomer } from '../../queries/records/customer.ts'
import { type Customer, customerInput, recordKey } from '../../queries/records/schema.ts'
import { type Change, MOST_CHANGES } from '../../queries/records/timeline.ts'
import type { Services } from '../../queries/services.ts'
import { untilClosed } from '../../queries/streaming.ts'
import { localDate } from '../../support/dates.ts'
import { DASH, money } from '../../support/display.ts'
import { counted } from '../../support/words.ts'
import { link } from '../links.ts'
import { Card, Fact, Heading, Notice } from '../parts/blocks.tsx'
import { Caveats } from '../parts/freshness.tsx'
import { Credits, Invoices } from '../parts/invoices.tsx'
import { type Markup, type PageContext, render } from '../parts/layout.tsx'
import { dayText, Exceptions } from '../parts/records.tsx'
import { Rentals, RentOverTime } from '../parts/rentals.tsx'

const FIRST_CHANGES = 12

function balanceNotes(balance: Customer['balances'][number]): (string | false)[] {
  const { currency, over_30_days, oldest_days, on_no_invoice, unknown_invoices, in_credit } = balance
  return [
    balance.balance === null && !unknown_invoices && 'Not known until its lists are read',
    Boolean(over_30_days) && `${money(over_30_days, currency)} of it for over 30 days`,
    Boolean(oldest_days) && `The oldest debt is ${counted(Number(oldest_days), 'day')} old`,
    Boolean(on_no_invoice) && `${money(on_no_invoice, currency)} of it lies on none of the invoices below`,
    Boolean(in_credit) && `${money(in_credit, currency)} in credit`,
    Boolean(unknown_invoices) && `It leaves out ${counted(Number(unknown_invoices), 'record')} that we cannot read`,
  ]
}

function Summary({ found: { customer, balances }, complete }: { found: Customer; complete: boolean }): Markup {
  return (
    <dl class="card facts">
      {balances.length === 0 && <Fact label="Balance">{complete ? 'Nothing owed' : DASH}</Fact>}
      {balances.map((balance) => (
        <Fact label="Balance" notes={balanceNotes(balance)}>
          <span class={balance.balance ? 'large owed' : 'large'}>{money(balance.balance, balance.currency)}</span>
        </Fact>
      ))}
      <Fact label="Email">
        {customer.email ? (
          <a href={`mailto:${encodeURIComponent(customer.email).replaceAll('%40', '@')}`}>{customer.email}</a>
        ) : (
          DASH
        )}
      </Fact>
      <Fact label="Phone">{customer.phone || DASH}</Fact>
    </dl>
  )
}

function Changes({ changes }: { changes: Change[] }): Markup {
  return (
    <ol class="timeline story">
      {changes.map(({ day, text }) => (
        <li>
          <time class="muted" datetime={day}>
            {dayText(day)}
          </time>
          {text}
        </li>
      ))}
    </ol>
  )
}

function Timeline({ timeline }: Customer): Markup | null {
  if (timeline.length === 0) return null
  const earlier = timeline.slice(FIRST_CHANGES)
  return (
    <Card title="Timeline">
      <Changes changes={timeline.slice(0, FIRST_CHANGES)} />
      {earlier.length > 0 && (
        <details class="earlier">
          <summary>{counted(earlier.length, 'earlier change')}</summary>
          <Changes changes={earlier} />
        </details>
      )}
      <p class="footnote">
        A change that the vendor does not date has the day on which the mirror saw it.
        {timeline.length === MOST_CHANGES && ` Only the latest ${MOST_CHANGES} are shown.`}
      </p>
    </Card>
  )
}

export async function customerPage(c: PageContext, services: Services): Promise<Response> {
  const [key, input] = [parseInput(recordKey, c.req.param()), parseInput(customerInput, c.req.query())]
  const { statuses, notices, complete } = await caveatsFor(services, CUSTOMER_NEEDS, key.connection)
  const found = await readCustomer(services, key, input, untilClosed(c.env.outgoing))
  const { name, id, is_mirrored, is_forgotten } = found.customer
  const title = name?.trim() || (is_forgotten ? 'A forgotten customer' : id)
  return render(
    c,
    { title, charts: true },
    <>
      <Heading title={title} note={`Their ID in ${key.connection} is ${id}.`}>
        <a href={link('/events', { connection: key.connection, search: id })}>Their events</a>
      </Heading>
      <Caveats statuses={statuses} notices={notices} />
      {is_forgotten && <Notice tone="plain">This person's details have been erased. The amounts remain.</Notice>}
      {!is_mirrored && (
        <Notice tone="warn">The customer's own record has been deleted at the vendor, or has not been read yet.</Notice>
      )}
      <Summary found={found} complete={complete} />
      <Exceptions exceptions={found.exceptions} />
      <Rentals {...found} />
      <div class="columns">
        <div class="stack">
          <Invoices found={found} input={input} complete={complete} />
          <Credits credits={found.credits} />
        </div>
        <div class="stack">
          <RentOverTime found={found} today={localDate(new Date(), statuses[0]?.time_zone ?? 'UTC')} />
          <Timeline {...found} />
        </div>
      </div>
    </>,
  )
}
