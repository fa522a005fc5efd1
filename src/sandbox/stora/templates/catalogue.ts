import { fileUrl } from '../../disguises.ts'
import { priceList } from '../pricing.ts'
import { type Fields, iso, money } from '../values.ts'
import type { Template } from './blank.ts'

const WEEKDAYS = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday']

function images(name: string): Fields {
  const sizes = ['original', 'small', 'medium', 'large']
  return { default: Object.fromEntries(sizes.map((size) => [size, fileUrl(`${name}/${size}.jpg`)])) }
}

export const catalogue = {
  sites: ({ serial, at }) => ({
    name: `Sample Site ${serial}`,
    description: 'Indoor self storage',
    phone: '01632 960000',
    address: { line_1: `${serial} Sample Road`, line_2: null, city: 'Sampleton', postal_code: `ZZ${serial} 1ZZ` },
    access_hours: {
      ...Object.fromEntries(WEEKDAYS.map((day) => [day, { status: 'set_hours', open: '07:00', close: '20:00' }])),
      sunday: { status: 'closed' },
    },
    directions: { google_maps_url: `https://maps.example.com/site-${serial}` },
    images: images(`site-${serial}`),
    opened_at: iso(at),
  }),
  unit_types: ({ label, first }) => ({
    name: '50 sq ft',
    slug: `unit-type-${label}`,
    size_description: '10 x 5 ft',
    status: 'bookable',
    dimensions: { length: 10, width: 5, height: 8, measurement_unit: 'ft' },
    dynamic_pricing: false,
    require_insurance_coverage: false,
    require_security_deposit: true,
    security_deposit: money(5000),
    prices: priceList(10_000),
    selling_points: ['Dry', 'Alarmed'],
    promotion: null,
    site: first('sites'),
    images: images(`unit-type-${label}`),
    stripe_product_id: `stripe_unit_type_${label}`,
    _links: { 'sf:new_order': { href: `/order/unit-type-${label}`, title: 'Book' } },
  }),
  units: ({ label, first }) => ({
    reference_id: `U${label}`,
    status: 'available',
    site: first('sites'),
    unit_type: first('unit_types'),
    unit_allocation: null,
  }),
  products: ({ label, first }) => ({
    name: 'Shelving hire',
    description: 'One steel rack',
    sku: `SKU-${label}`,
    accounting_code: 'EXTRAS',
    charge_type: 'recurring',
    category: first('product_categories'),
    site: first('sites'),
    prices: priceList(600),
  }),
  product_categories: () => ({ name: 'Extras' }),
  protection_levels: ({ label }) => ({
    cover_level: money(200_000),
    account_code: 'PROTECTION',
    public: true,
    prices: priceList(800),
    stripe_product_id: `stripe_protection_${label}`,
  }),
  coupons: ({ label }) => ({
    name: 'A tenth off the first month',
    title: null,
    code: `SAVE${label}`,
    type: 'percentage',
    percent: 10,
    public: false,
    duration: 'once',
    months: null,
    billing_period: 'monthly',
    max_redemptions: null,
    auto_apply_to: { unit_types: false, protections: false, products: false, subscriptions: false },
  }),
} satisfies Record<string, Template>
