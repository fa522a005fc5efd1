import { among, day, instant, optional, relation, word } from '../../fields.ts'
import type { Resource } from '../../resource.ts'
import { declare, money, NOT_ENDED } from './declare.ts'

const OPEN = `status in ('draft', 'pending')`
/** A cancellation may carry no end date. */
const STILL_BILLED = `(${NOT_ENDED}) and (ends_at is not null or cancelled is not true)`

export const priceAdjustments: Resource = declare({
  name: 'price_adjustments',
  singular: 'price_adjustment',
  comment: "Planned changes of a subscription's price. Stora does not document them, so most of each is only in raw.",
  short: true,
  undocumented: true,
  deletedInBulk: true,
  rawOnly: ['notification'],
  indexes: ['subscription_id'],
  likelyToChange: OPEN,
  parentIfRequired: { resource: 'subscriptions', column: 'subscription_id', worthReading: STILL_BILLED, open: OPEN },
  fields: {
    subscription: relation('subscriptions', 'The subscription whose price is to change.'),
    status: among(
      'draft pending scheduled applied completed cancelled canceled',
      word('draft, or pending once it is scheduled. Its later statuses are not known.'),
      'While one is dated ahead, the reports do not say whether a rise is scheduled.',
    ),
    adjust_on: day('The day on which the new price begins.'),
    'estimation.pre_amount': optional(money("Stora's estimate of the price before. It may include tax.")),
    'estimation.post_amount': optional(money("Stora's estimate of the price after. It may include tax.")),
    created_at: optional(instant('When the adjustment was created. Stora may not send this.')),
    updated_at: optional(instant('When the adjustment was last changed. Stora may not send this.')),
  },
})
