import { among, decimal, flag, instant, NO_WORD, optional, relation, text, word } from '../../fields.ts'
import type { Resource } from '../../resource.ts'
import { declare, linesLookCut, money } from './declare.ts'

const LINE_TYPES = `unit_type rent protection product custom_product security_deposit subscription invoiceitem invoice_item invoice_line_item ${NO_WORD}`

const timestamps = {
  created_at: instant('When the record was created in Stora. It may be null on a draft.'),
  updated_at: optional(instant('When the record was last changed. Stora may not send this.')),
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
          type: among(
            LINE_TYPES,
            text("The kind of line. It may be null, as in Stora's example; the reports then work out the kind."),
            'The reports count them as other income, and not as rent.',
          ),
          description: text('The wording of the line on the invoice.'),
          accounting_code: text('The code under which the line is booked in your accounts.'),
          proration: flag('True if the line charges or credits a part of a billing period.'),
          quantity: decimal('How many of the item are billed.'),
          price: money('The price of one item, before discounts.'),
          discount_total: money('The discounts on the line.'),
          tax: money('The tax on the line.'),
          total: money("The line's total, with tax."),
          total_excluding_tax: money("The line's total, without tax."),
        },
      },
    },
    fields: {
      site: relation('sites', 'The site that the invoice is for.'),
      contact: relation('contacts', 'The customer who is billed.'),
      subscription: relation('subscriptions', 'The subscription that raised the invoice.'),
      number: text('The invoice number that the customer sees. Join on id, not on this.'),
      status: among(
        'draft open paid uncollectible void',
        word('draft, open (issued and unpaid), paid, uncollectible (given up on) or void.'),
        'The reports leave them out of every figure, and list them in exceptions.',
      ),
      purchase_order_number: text("The customer's purchase order number, if there is one."),
      subtotal: money('The subtotal as Stora states it. It may already include tax.'),
      tax: money('The tax in the total.'),
      total: money("The invoice's total, after discounts and with tax."),
      amount_due: money(
        'What the customer was asked to pay, usually before payments. For what is still owed, use reports.aged_receivables.',
      ),
      amount_paid: money('What has been paid. What it holds for an invoice that was marked paid by hand is not known.'),
      pre_payment_credit_notes_amount: money('The sum of the credit notes issued before payment.'),
      post_payment_credit_notes_amount: money('The sum of the credit notes issued after payment.'),
      period_start: instant("The start of the invoice's period. This may be the period before the one that is billed."),
      period_end: instant('The end of that period. It may be null.'),
      finalized_at: instant('When the invoice stopped being a draft and was issued. The reports age debts from this.'),
      paid_at: instant('When the invoice was paid. Null until then.'),
      voided_at: instant('When the invoice was voided, if it was.'),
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
          type: text('The kind of line, such as invoice_line_item.'),
          description: text('The wording of the line on the credit note.'),
          quantity: decimal('How many of the item are credited.'),
          price: money('The price of one item.'),
          amount: money('The amount that the line credits.'),
          discount_total: money('The discounts on the line.'),
          tax: money('The tax on the line.'),
        },
      },
    },
    fields: {
      site: relation('sites', 'The site that the credit note is for.'),
      contact: relation('contacts', 'The customer who is credited.'),
      invoice: relation('invoices', 'The invoice that is reduced.'),
      number: text('The credit note number that the customer sees.'),
      status: among(
        'draft issued void voided',
        text(
          "The state of the credit note. Stora's example shows issued; the reports also know draft, void and voided.",
        ),
        'The reports leave them out of every figure, and list them in exceptions.',
      ),
      type: among(
        'pre_payment post_payment',
        text(
          'pre_payment if issued before the invoice was paid, or post_payment if after. The reports take the latter for a refund.',
        ),
        'The reports count them as credited, and not as refunded.',
      ),
      reason: text('A code for why the credit was given, such as other.'),
      subtotal: money('The subtotal as Stora states it.'),
      total: money('The whole amount credited, as a positive number.'),
      ...timestamps,
    },
  }),
]
