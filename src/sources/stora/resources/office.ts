import { among, count, decimal, instant, json, optional, relation, text } from '../../fields.ts'
import type { Resource } from '../../resource.ts'
import { declare, timestamps } from './declare.ts'

const creator = relation(null, 'The id of a staff member, an application or a token.')
const subject = relation(null, 'The id of the record that this is about.')

export const office: Resource[] = [
  declare({
    name: 'deal_stages',
    singular: 'deal_stage',
    path: 'deals/stages',
    wrapper: 'stages',
    comment: 'The steps of the sales pipeline.',
    short: true,
    fields: { name: text(), position: count(), ...timestamps },
  }),
  declare({
    name: 'deals',
    singular: 'deal',
    comment: 'Sales opportunities.',
    short: true,
    indexes: ['contact_id', 'created_at'],
    likelyToChange: `status = 'open'`,
    lists: {
      line_items: {
        table: 'deal_line_items',
        comment: 'What a deal is for.',
        fields: { type: text(), item: relation(null), quantity: decimal() },
      },
    },
    fields: {
      site: relation('sites'),
      contact: relation('contacts'),
      stage: relation('deal_stages', 'The id of a row in deal_stages; null where the stage was deleted.'),
      assignee: relation(null),
      creator,
      name: text(),
      status: among('open won lost', text('open, won or lost.')),
      lost_reason: text(),
      value_estimate: text('Free text, not an amount.'),
      note: optional(text()),
      metadata: optional(json()),
      starts_at: instant(),
      ...timestamps,
    },
  }),
  declare({
    name: 'contracts',
    singular: 'contract',
    comment: 'Agreements sent for signature.',
    short: true,
    indexes: ['contact_id', 'tenancy_id', 'created_at'],
    likelyToChange: `status = 'pending'`,
    fields: {
      contact: relation('contacts'),
      tenancy: relation('tenancies'),
      contract_template: relation(null),
      name: text(),
      status: among('pending signed voided declined deleted', text('pending, signed, voided, declined or deleted.')),
      sent_at: instant(),
      signed_at: instant(),
      ...timestamps,
    },
  }),
  declare({
    name: 'tasks',
    singular: 'task',
    comment: "The staff's to-do items.",
    short: true,
    indexes: ['resource_id', 'created_at'],
    likelyToChange: `status = 'open'`,
    fields: {
      site: relation('sites'),
      resource: subject,
      assignee: relation(null),
      creator,
      title: text(),
      description: text('May hold HTML.'),
      status: among('open completed', text('open or completed.')),
      due_at: instant(),
      completed_at: instant(),
      metadata: json(),
      ...timestamps,
    },
  }),
  declare({
    name: 'notes',
    singular: 'note',
    comment: 'Notes on a unit, contact, subscription or task.',
    short: true,
    indexes: ['resource_id', 'created_at'],
    fields: { resource: subject, creator, content: text(), metadata: json(), ...timestamps },
  }),
  declare({
    name: 'identity_verifications',
    singular: 'identity_verification',
    comment: "Checks of a contact's identity.",
    short: true,
    indexes: ['contact_id', 'created_at'],
    likelyToChange: `status = 'processing'`,
    fields: {
      contact: relation('contacts'),
      status: among('processing succeeded', text()),
      error_code: text(),
      ...timestamps,
    },
  }),
]
