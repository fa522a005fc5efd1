// These ask of the rows what the reports ask of each invoice. docs/accounting.md has the rules.
import type { Habit } from './habit.ts'

const ISSUED = `i.connection_id = $1 and i.deleted_at is null and i.status is distinct from 'draft'`
const AFTER_CREDITS = 'total_minor::numeric - coalesce(pre_payment_credit_notes_amount_minor, 0)'

const tax: Habit = {
  topic: 'tax',
  noun: 'invoice',
  which: 'issued',
  query: `
    select case when coalesce(tax_minor, 0) = 0 then 'untaxed' when lines.amount = total_minor then 'included'
      when lines.amount = total_minor::numeric - tax_minor then 'added' else 'unclear' end as way
    from stora.invoices i left join (
      select invoice_id, round(sum(price_minor * coalesce(quantity, 1) - coalesce(discount_total_minor, 0))) as amount
      from stora.invoice_line_items where connection_id = $1 group by invoice_id
    ) as lines on lines.invoice_id = i.id
    where ${ISSUED}`,
  ways: {
    included: { phrase: 'with the tax inside the prices', answer: 'Prices include tax.' },
    added: { phrase: 'with the tax on top', answer: 'Prices exclude tax.' },
    untaxed: { phrase: 'with no tax' },
    unclear: {
      phrase: 'whose lines give the total in neither way',
      worry: 'No rate of tax is learnt from those. Compare a rent in `unitmirror report rent_roll` with its invoice.',
    },
  },
  handling: "The reports give rents net of tax, by each subscription's own invoices.",
}

const periods: Habit = {
  topic: 'invoice periods',
  noun: 'invoice',
  which: "for a subscription's cycle",
  query: `
    select case when period_start is null or period_end is null or period_start > period_end then 'none'
      when period_start = period_end then 'instant'
      when reports_base.local_day(period_end + interval '1 second', c.time_zone)
        <= reports_base.local_day(coalesce(finalized_at, i.created_at), c.time_zone) then 'back'
      else 'forward' end as way
    from stora.invoices i join unitmirror.connections c on c.id = i.connection_id
    where ${ISSUED} and subscription_id is not null and exists (
      select from stora.invoice_line_items l where (l.connection_id, l.invoice_id) = (i.connection_id, i.id)
        and proration is not true and (type = 'security_deposit' or description ilike 'security deposit%') is not true)`,
  ways: {
    forward: { phrase: 'whose period runs on after the day of issue', answer: 'They look forward.' },
    back: { phrase: 'whose period had ended by the day of issue', answer: 'They look back.' },
    instant: { phrase: 'whose period starts and ends at once', answer: 'They look back.' },
    none: { phrase: 'with no period, which count on the day of issue' },
  },
  handling: 'The reports spread rent over the period, or over the next one if it had already ended.',
}

const amountDue: Habit = {
  topic: 'amount due',
  noun: 'invoice',
  which: 'with a payment',
  query: `
    select case when status = 'paid' and amount_due_minor = amount_paid_minor then 'gross'
      when amount_due_minor::numeric + amount_paid_minor = ${AFTER_CREDITS} or amount_due_minor = 0 then 'net'
      when amount_due_minor in (${AFTER_CREDITS}, amount_paid_minor) then 'gross' else 'unclear' end as way
    from stora.invoices i where ${ISSUED} and status in ('open', 'paid') and amount_paid_minor > 0`,
  ways: {
    gross: { phrase: 'whose amount_due stayed as billed', answer: 'It is gross: payments leave it as it was.' },
    net: { phrase: 'whose amount_due is what is left to pay', answer: 'It is net of payments.' },
    unclear: { phrase: "that fit neither way, as when a customer's account credit was used" },
  },
  handling: "The reports work out what is owed from each invoice's own figures, so no payment counts twice.",
}

const cash: Habit = {
  topic: 'cash payments',
  noun: 'invoice',
  which: 'marked paid',
  query: `
    select case when coalesce(amount_paid_minor, 0) < coalesce(amount_due_minor, ${AFTER_CREDITS}) then 'unfilled'
      when amount_paid_minor > 0 then 'filled' else 'no_amount' end as way
    from stora.invoices i where ${ISSUED} and status = 'paid' and ${AFTER_CREDITS} > 0`,
  ways: {
    unfilled: { phrase: 'with amount_paid short of what was due', answer: 'They leave amount_paid unfilled.' },
    filled: { phrase: 'with amount_paid filled', otherwise: 'They show like any other payment, if there are any.' },
    no_amount: {
      phrase: 'with nothing due and nothing paid',
      worry:
        'Those with nothing due count as met from account credit, and not as collected. If they were paid in cash, please report it.',
    },
  },
  handling: 'The reports count what was due on a paid invoice as collected, whatever amount_paid says.',
}

const cancellations: Habit = {
  topic: 'cancellations',
  noun: 'subscription',
  which: 'marked cancelled',
  query: `
    select case when s.ends_at is not null then case when t.ends_at is null then 'subscription' else 'both' end
      when t.ends_at is not null then 'tenancy'
      when exists (select from stora.subscriptions next where (next.connection_id, next.tenancy_id) = ($1, rental.id)
        and next.deleted_at is null and next.id <> s.id and next.starts_at >= s.starts_at) then 'replaced'
      else 'neither' end as way
    from stora.subscriptions s
    cross join lateral (select coalesce(s.tenancy_id, (select min(id) from stora.tenancies
      where (connection_id, subscription_id) = ($1, s.id) and deleted_at is null)) as id) as rental
    left join stora.tenancies t on (t.connection_id, t.id) = ($1, rental.id) and t.deleted_at is null
    where s.connection_id = $1 and s.deleted_at is null and s.cancelled`,
  ways: {
    both: { phrase: 'with one on both the subscription and its tenancy', answer: 'They carry an end date.' },
    subscription: { phrase: 'with one on the subscription alone', answer: 'They carry an end date.' },
    tenancy: { phrase: 'with one on the tenancy alone', answer: 'They carry an end date.' },
    replaced: { phrase: 'with none, which ended when another subscription took over' },
    neither: {
      phrase: 'with no end date',
      answer: 'They carry no end date.',
      worry: 'A notice period is unknown for those, so their move-outs may show too early. Compare one with Stora.',
    },
  },
  handling: 'The reports take the date from either record, and with none they end the rental when it was cancelled.',
}

const serviceDates: Habit = {
  topic: 'invoice periods',
  noun: 'invoice line',
  which: 'issued',
  query: `
    select case when (reports_base.storedge_service_days(full_description)).first_day is null then 'undated'
      else 'dated' end as way
    from storedge.invoices i
    join storedge.invoice_line_items l on (l.connection_id, l.invoice_id) = (i.connection_id, i.id)
    where ${ISSUED}`,
  ways: {
    dated: { phrase: 'with dates of service', answer: 'Lines name their dates of service.' },
    undated: { phrase: 'with none, as is right for a fee', otherwise: 'No line names dates that we can read.' },
  },
  handling: 'The reports spread a line over its dates, and count one with none on the day of issue.',
}

/** By source. */
export const BILLING_HABITS: Record<string, Habit[]> = {
  stora: [tax, periods, amountDue, cash, cancellations],
  storedge: [serviceDates],
}
