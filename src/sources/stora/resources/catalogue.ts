import { count, decimal, flag, json, optional, relation, text } from '../../fields.ts'
import type { Resource } from '../../resource.ts'
import { declare, money, prices, timestamps } from './declare.ts'

export const catalogue: Resource[] = [
  declare({
    name: 'product_categories',
    singular: 'product_category',
    comment: 'Groups of products.',
    short: true,
    fields: { name: text('The name of the category.') },
  }),
  declare({
    name: 'products',
    singular: 'product',
    comment: 'Goods and services sold beside storage.',
    short: true,
    lists: prices('product_prices'),
    fields: {
      site: relation('sites', 'The site that sells the product.'),
      category: relation('product_categories', 'The group that the product is in.'),
      name: text('The name of the product.'),
      description: text("The operator's description of the product."),
      sku: text("The operator's stock code for the product, if it has one."),
      accounting_code: text('The code under which its sales are booked in your accounts.'),
      charge_type: text('recurring if it is charged in each billing period, or one_time.'),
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
      site: optional(
        relation('sites', 'The site that offers the level. Null for a level that covers the whole account.'),
      ),
      cover_level: money('The value of goods covered.'),
      account_code: text('The code under which its charges are booked in your accounts.'),
      public: flag('True if the level is marked as public in Stora.'),
      stripe_product_id: text("Stripe's id for this level as a product."),
      ...timestamps,
    },
  }),
  declare({
    name: 'coupons',
    singular: 'coupon',
    comment: 'Discounts and promotions.',
    short: true,
    fields: {
      name: text('The name of the coupon, such as "50% off first two months".'),
      title: text('A title for the coupon besides its name. It may be null.'),
      code: text("The coupon's code, such as 5OFF, if it has one."),
      type: text('percentage or amount, which says whether percent or amount_minor holds the discount.'),
      percent: optional(decimal('The percentage taken off, where 50 means half. Only for the type percentage.')),
      amount: optional(money('The sum taken off. Only for the type amount.')),
      duration: text('How long the discount lasts: once, repeating or forever.'),
      months: count('How many months a repeating discount lasts.'),
      billing_period: text('The billing period that the coupon is for, such as monthly. It may be null.'),
      max_redemptions: count('How many times the coupon may be used, if a limit is set.'),
      public: flag('True if the coupon is marked as public in Stora.'),
      auto_apply_to: json(
        'What it is applied to automatically: a flag for each of unit_types, protections, products and subscriptions.',
      ),
      ...timestamps,
    },
  }),
]
