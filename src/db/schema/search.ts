// What the console's search looks through; see facts.ts. All text is folded by reports_base.folded.
import { sql } from 'drizzle-orm'
import { index, text } from 'drizzle-orm/pg-core'
import { factsSchema } from './facts.ts'

/** Customers and units. The rows are narrow, so that a search can afford to read them all. */
export const searchWords = factsSchema.table(
  'search_words',
  {
    connection_id: text().notNull(),
    kind: text({ enum: ['customer', 'unit'] }).notNull(),
    id: text().notNull(),
    words: text().notNull(),
    /** The digits of each phone number, with and without its leading noughts, and a space on either side. */
    phones: text().notNull(),
  },
  (t) => [index().on(t.id)],
)

/** There are too many to read, so a number is found by its start or by its end. */
export const invoiceNumbers = factsSchema.table(
  'invoice_numbers',
  { connection_id: text().notNull(), invoice_id: text().notNull(), number: text().notNull() },
  (t) => [
    index().on(t.invoice_id),
    index('invoice_numbers_start_index').on(sql`${t.number} collate "C"`),
    index('invoice_numbers_end_index').on(sql`reverse(${t.number}) collate "C"`),
  ],
)
