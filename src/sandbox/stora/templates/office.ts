import { DAY, iso } from '../values.ts'
import { CONTRACT_TEMPLATE, type Template } from './blank.ts'

const STAFF = { id: 'staff_00000000000000a1' }

export const office = {
  deals: ({ label, first }) => ({
    name: `Enquiry ${label}`,
    status: 'open',
    lost_reason: null,
    value_estimate: 'About £100 a month',
    starts_at: null,
    contact: first('contacts'),
    site: first('sites'),
    stage: first('deal_stages'),
    assignee: null,
    creator: STAFF,
    line_items: [{ type: 'unit_type', quantity: 1, item: first('unit_types') }],
  }),
  deal_stages: ({ serial }) => ({ name: `Stage ${serial}`, position: serial }),
  contracts: ({ label, at, first }) => ({
    name: 'Storage licence',
    status: 'signed',
    sent_at: iso(at),
    signed_at: iso(at),
    contact: first('contacts'),
    tenancy: first('tenancies'),
    contract_template: CONTRACT_TEMPLATE,
    _links: { 'sf:show_contract': { href: `/contracts/${label}`, title: 'Contract' } },
  }),
  notes: ({ first }) => ({
    content: 'Asked about opening hours.',
    resource: first('contacts'),
    creator: STAFF,
    metadata: {},
  }),
  tasks: ({ at, first }) => ({
    title: 'Check the door',
    description: '<p>It sticks when half open.</p>',
    status: 'open',
    due_at: iso(at + 7 * DAY),
    completed_at: null,
    assignee: STAFF,
    creator: STAFF,
    site: first('sites'),
    resource: null,
    metadata: {},
  }),
  identity_verifications: ({ first }) => ({ contact: first('contacts'), status: 'succeeded', error_code: null }),
} satisfies Record<string, Template>
