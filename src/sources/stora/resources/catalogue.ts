import { count, decimal, flag, json, optional, relation, text } from '../../fields.ts'
import type { Resource } from '../../resource.ts'
import { billingPeriod, declare, money, prices, timestamps } from './declare.ts'

export const catalogue: Resource[] = [
  declare({
    name: 'product_categories',
    singular: 'product_category',
    comment: 'Groups of products.',
    short: true,
    fields: { name: text() },
  }),
  declare({
    name: 'products',
    singular: 'product',
    comment: 'Goods and services sold beside storage.',
    short: true,
    lists: prices('product_prices'),
    fields: {
      site: relation('sites'),
      category: relation('product_categories'),
      name: text(),
      description: text(),
      sku: text(),
      accounting_code: text(),
      charge_type: text('recurring or one_time.'),
      ...timestamps,
    },
  }),
  declare({
    name: 'protection_levels',
    singular: 'protection_level',
    comment: "Levels of cover for customers' goods.",
    short: true,
    alsoListedWith: { site_scoped: 'true' },
    lists: prices('protection_level_prices'),
    fields: {
      site: optional(relation('sites')),
      cover_level: money('The value of goods covered.'),
      account_code: text(),
      public: flag(),
      stripe_product_id: text(),
      ...timestamps,
    },
  }),
  declare({
    name: 'coupons',
    singular: 'coupon',
    comment: 'Discounts and promotions.',
    short: true,
    fields: {
      name: text(),
      title: text(),
      code: text(),
      type: text('percentage or amount.'),
      percent: optional(decimal()),
      amount: optional(money()),
      duration: text('once, repeating or forever.'),
      months: count(),
      billing_period: billingPeriod,
      max_redemptions: count(),
      public: flag(),
      auto_apply_to: json(),
      ...timestamps,
    },
  }),
]
