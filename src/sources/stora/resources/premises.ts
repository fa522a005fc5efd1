import { among, decimal, flag, instant, json, relation, text, texts } from '../../fields.ts'
import type { Resource } from '../../resource.ts'
import { declare, money, prices, timestamps } from './declare.ts'

export const premises: Resource[] = [
  declare({
    name: 'sites',
    singular: 'site',
    core: true,
    comment: "The operator's storage locations.",
    identifiesAccount: true,
    short: true,
    fields: {
      name: text('The name of the site.'),
      description: text("The operator's description of the site."),
      phone: text("The site's phone number."),
      address: json("The site's whole address. Its parts are in the next columns."),
      'address.line_1': text('The first line of the address.'),
      'address.line_2': text('The second line of the address, if there is one.'),
      'address.city': text('The town or city.'),
      'address.postal_code': text('The postcode.'),
      access_hours: json(
        'For each weekday, a status (set_hours, twenty_four_hours or closed), and any open and close times as HH:MM.',
      ),
      directions: json('How to find the site, as a link under google_maps_url.'),
      images: json("Links to the site's picture in four sizes, under the key default."),
      opened_at: instant('When the site opened.'),
      ...timestamps,
    },
  }),
  declare({
    name: 'unit_types',
    singular: 'unit_type',
    core: true,
    comment: 'The sizes and kinds of unit that a site offers.',
    short: true,
    indexes: ['site_id'],
    lists: prices('unit_type_prices'),
    fields: {
      site: relation('sites', 'The site that offers this type.'),
      name: text('The name of the unit type.'),
      slug: text('A form of the name for use in URLs.'),
      status: among('bookable', text('Whether the type can be booked. The only value known is bookable.')),
      size_description: text('The size in words.'),
      dimensions: json('The size of one unit. Its parts are in the next columns.'),
      'dimensions.length': decimal('The length of one unit, in dimensions_measurement_unit.'),
      'dimensions.width': decimal('The width of one unit, in dimensions_measurement_unit.'),
      'dimensions.height': decimal('The height of one unit, in dimensions_measurement_unit.'),
      'dimensions.measurement_unit': among(
        'ft feet foot m metre metres meter meters',
        text('The unit of the three dimensions, such as ft or m.'),
        'The reports know ft and m in any case of letters, and otherwise give those units no area.',
      ),
      dynamic_pricing: flag(
        "True if dynamic pricing is on. The storefront's price may then differ from the list price here.",
      ),
      require_insurance_coverage: flag('True if customers must have cover for their goods.'),
      require_security_deposit: flag('True if customers must pay a deposit.'),
      security_deposit: money('The deposit for this type. Deposits carry no tax.'),
      promotion: relation('coupons', 'The coupon that is on offer for this type.'),
      selling_points: texts('The features that are advertised for this type.'),
      images: json("Links to the type's picture in four sizes, under the key default."),
      stripe_product_id: text("Stripe's id for this type as a product."),
      ...timestamps,
    },
  }),
  declare({
    name: 'units',
    singular: 'unit',
    core: true,
    comment: 'The lettable spaces.',
    expand: ['unit_allocation', 'unit_type', 'site'],
    indexes: ['site_id', 'unit_type_id', 'unit_allocation_id', 'created_at'],
    likelyToChange: 'true',
    fields: {
      site: relation('sites', 'The site that the unit is at.'),
      unit_type: relation('unit_types', "The unit's type, which has its size and list prices."),
      unit_allocation: relation(
        'unit_allocations',
        'The present allocation, which leads to the tenancy. Null once the unit is deallocated.',
      ),
      reference_id: text("The operator's own name for the unit."),
      status: among(
        'available reserved occupied overlocked overlock repossessed unavailable',
        text(
          'available, reserved (the tenancy has not begun), occupied, overlocked (the customer is locked out; also spelt overlock), repossessed or unavailable.',
        ),
        'The reports count them in unknown_status_units, and not as let.',
      ),
      ...timestamps,
    },
  }),
]
