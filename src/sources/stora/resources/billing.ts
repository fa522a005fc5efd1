import { among, decimal, flag, instant, NO_WORD, optional, relation, text, word } from '../../fields.ts'
import type { Resource } from '../../resource.ts'
import { declare, linesLookCut, money } from './declare.ts'

const LINE_TYPES = `unit_type rent protection product custom_product security_deposit subscription invoiceitem invoice_item invoice_line_item ${NO_WORD}`

const timestamps = {
  created_at: instant('May be null on a draft.'),
  updated_at: optional(instant('Stora may not send this.')),
}

export const billing: Resource[] = [
  declare({
    name: 'invoices',
    singular: 'invoice',
    core: true,
    comment: 'Bills for a cycle of a subscription, a deposit or a one-off sale.',
    expand: ['contact', 'subscription'],
    indexes: ['contact_id', 'subscription_id'],
    likelyToChange: `status in ('draft', 'open')`,
    looksCut: linesLookCut,
    lists: {
      line_items: {
        table: 'invoice_line_items',
        comment: 'The lines of an invoice.',
        fields: {
          type: among(LINE_TYPES, text(), 'The reports count them as other income, and not as rent.'),
          description: text(),
          accounting_code: text(),
          proration: flag(),
          quantity: decimal(),
          price: money(),
          discount_total: money(),
          tax: money(),
          total: money(),
          total_excluding_tax: money(),
        },
      },
    },
    fields: {
      site: relation('sites'),
      contact: relation('contacts'),
      subscription: relation('subscriptions'),
      number: text(),
      status: among(
        'draft open paid uncollectible void',
        word('draft, open, paid, uncollectible or void.'),
        'The reports leave them out of every figure, and list them in exceptions.',
      ),
      purchase_order_number: text(),
      subtotal: money(),
      tax: money(),
      total: money(),
      amount_due: money('Usually before payments. reports.aged_receivables works out what is still owed.'),
      amount_paid: money(),
      pre_payment_credit_notes_amount: money(),
      post_payment_credit_notes_amount: money(),
      period_start: instant(),
      period_end: instant(),
      finalized_at: instant(),
      paid_at: instant(),
      voided_at: instant(),
      ...timestamps,
    },
  }),
  declare({
    name: 'credit_notes',
    singular: 'credit_note',
    core: true,
    comment: 'Reductions of an invoice, before or after its payment.',
    expand: ['invoice'],
    indexes: ['invoice_id', 'created_at'],
    looksCut: linesLookCut,
    lists: {
      line_items: {
        table: 'credit_note_line_items',
        comment: 'The lines of a credit note.',
        fields: {
          type: text(),
          description: text(),
          quantity: decimal(),
          price: money(),
          amount: money(),
          discount_total: money(),
          tax: money(),
        },
      },
    },
    fields: {
      site: relation('sites'),
      contact: relation('contacts'),
      invoice: relation('invoices'),
      number: text(),
      status: among(
        'draft issued void voided',
        text(),
        'The reports leave them out of every figure, and list them in exceptions.',
      ),
      type: among(
        'pre_payment post_payment',
        text('pre_payment or post_payment.'),
        'The reports count them as credited, and not as refunded.',
      ),
      reason: text(),
      subtotal: money(),
      total: money(),
      ...timestamps,
    },
  }),
]
