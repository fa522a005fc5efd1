import { among, count, decimal, instant, optional, relation, text } from '../../fields.ts'
import type { Resource } from '../../resource.ts'
import { declare, metadata, timestamps } from './declare.ts'

const creator = relation(
  null,
  'The id of the staff member, application or token that created the record. These are not mirrored.',
)
const assignee = relation(null, 'The id of the staff member who is responsible, if any. Staff are not mirrored.')
const subject = relation(null, 'The id of the record that this is about, such as a unit or a contact.')

export const office: Resource[] = [
  declare({
    name: 'deal_stages',
    singular: 'deal_stage',
    path: 'deals/stages',
    wrapper: 'stages',
    comment: 'The steps of the sales pipeline.',
    short: true,
    fields: {
      name: text('The name of the stage.'),
      position: count("The stage's place in the order of the pipeline."),
      ...timestamps,
    },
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
        fields: {
          type: text('The kind of item, such as unit_type or protection.'),
          item: relation(null, 'The id of the unit type, protection level or other item, according to type.'),
          quantity: decimal('How many of the item the deal is for.'),
        },
      },
    },
    fields: {
      site: relation('sites', 'The site that the deal is for, if any.'),
      contact: relation('contacts', 'The prospective customer.'),
      stage: relation('deal_stages', 'The step that the deal has reached. Null if that stage was deleted.'),
      assignee,
      creator,
      name: text('The name of the deal.'),
      status: among('open won lost', text('The outcome so far: open, won or lost.')),
      lost_reason: text('Why the deal was lost, if it was.'),
      value_estimate: text('What the deal may be worth, as free text such as "50 per month". It is not an amount.'),
      note: optional(text('A note on the deal. Some editions of the API leave it out.')),
      metadata: optional(metadata),
      starts_at: instant('The start date noted on the deal, if any.'),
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
      contact: relation('contacts', 'The customer who is to sign.'),
      tenancy: relation('tenancies', 'The tenancy that the contract covers.'),
      contract_template: relation(
        null,
        'The id of the template that the contract was made from. Templates are not mirrored.',
      ),
      name: text('The name of the contract.'),
      status: among(
        'pending signed voided declined deleted',
        text('The state of the contract: pending, signed, voided, declined or deleted.'),
      ),
      sent_at: instant('When the contract was sent for signature.'),
      signed_at: instant('When the contract was signed. Null until then.'),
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
      site: relation('sites', 'The site that the task belongs to.'),
      resource: subject,
      assignee,
      creator,
      title: text('The heading of the task.'),
      description: text('What is to be done. It may hold HTML.'),
      status: among('open completed', text('The state of the task: open or completed.')),
      due_at: instant('When the task is due.'),
      completed_at: instant('When the task was completed. Null while it is open.'),
      metadata,
      ...timestamps,
    },
  }),
  declare({
    name: 'notes',
    singular: 'note',
    comment: 'Notes on a unit, contact, subscription or task.',
    short: true,
    indexes: ['resource_id', 'created_at'],
    fields: { resource: subject, creator, content: text('The text of the note.'), metadata, ...timestamps },
  }),
  declare({
    name: 'identity_verifications',
    singular: 'identity_verification',
    comment: "Checks of a contact's identity.",
    short: true,
    indexes: ['contact_id', 'created_at'],
    likelyToChange: `status = 'processing'`,
    fields: {
      contact: relation('contacts', 'The person whose identity is checked.'),
      status: among(
        'processing succeeded',
        text('How far the check has got, such as processing, succeeded or failed.'),
      ),
      error_code: text('Why the check failed, such as document_expired.'),
      ...timestamps,
    },
  }),
]
