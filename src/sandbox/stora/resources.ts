export type ResourceName =
  | 'sites'
  | 'unit_types'
  | 'units'
  | 'unit_allocations'
  | 'contacts'
  | 'orders'
  | 'order_line_items'
  | 'tenancies'
  | 'subscriptions'
  | 'price_adjustments'
  | 'invoices'
  | 'credit_notes'
  | 'deals'
  | 'deal_stages'
  | 'contracts'
  | 'notes'
  | 'tasks'
  | 'products'
  | 'product_categories'
  | 'protection_levels'
  | 'coupons'
  | 'identity_verifications'

interface Resource {
  singular: string
  idPrefix: string
  /** Each relation, with the resources that it may point to. */
  relations?: Record<string, ResourceName[]>
  /** Whether it embeds `line_items` that each point to an `item`. */
  embedsItems?: boolean
  /** The expansions that Stora's own pages name. */
  confirmed?: string[]
  /** `<relation>_id` compares a relation; any other name compares that field. */
  filters?: string[]
  /** Sort keys besides `created_at` and `updated_at`. */
  sortKeys?: string[]
}

export const ITEM_RESOURCES: ResourceName[] = ['unit_types', 'protection_levels', 'products']

type Relations = Record<string, ResourceName[]>
const site: Relations = { site: ['sites'] }
const contact: Relations = { contact: ['contacts'] }
const order: Relations = { order: ['orders'] }
const tenancy: Relations = { tenancy: ['tenancies'] }
const subscription: Relations = { subscription: ['subscriptions'] }

export const RESOURCES: Record<ResourceName, Resource> = {
  sites: { singular: 'site', idPrefix: 'site' },
  unit_types: {
    singular: 'unit_type',
    idPrefix: 'utype',
    relations: { ...site, promotion: ['coupons'] },
    filters: ['site_id'],
  },
  units: {
    singular: 'unit',
    idPrefix: 'unit',
    relations: { ...site, unit_type: ['unit_types'], unit_allocation: ['unit_allocations'] },
    filters: ['site_id', 'unit_type_id', 'status'],
  },
  unit_allocations: {
    singular: 'unit_allocation',
    idPrefix: 'alloc',
    relations: { ...tenancy, unit: ['units'] },
    filters: ['contact_id', 'tenancy_id', 'unit_id', 'site_id'],
  },
  contacts: {
    singular: 'contact',
    idPrefix: 'con',
    filters: ['email', 'type', 'source', 'marketing_source', 'use_case', 'status'],
    sortKeys: ['full_name'],
  },
  orders: {
    singular: 'order',
    idPrefix: 'order',
    relations: {
      ...site,
      ...contact,
      ...tenancy,
      ...subscription,
      coupon: ['coupons'],
      line_items: ['order_line_items'],
    },
    confirmed: ['contact', 'line_items', 'tenancy', 'subscription'],
  },
  order_line_items: {
    singular: 'line_item',
    idPrefix: 'olitm',
    relations: { item: ITEM_RESOURCES },
    confirmed: ['item'],
  },
  tenancies: {
    singular: 'tenancy',
    idPrefix: 'ten',
    relations: { ...site, ...contact, ...order, ...subscription, unit_allocations: ['unit_allocations'] },
    confirmed: ['order', 'subscription'],
  },
  subscriptions: {
    singular: 'subscription',
    idPrefix: 'sub',
    relations: { ...site, ...contact, ...order, ...tenancy },
    embedsItems: true,
    confirmed: ['site', 'order', 'tenancy'],
  },
  price_adjustments: {
    singular: 'price_adjustment',
    idPrefix: 'padj',
    relations: subscription,
    filters: ['subscription_id', 'status'],
  },
  invoices: { singular: 'invoice', idPrefix: 'inv', relations: { ...site, ...contact, ...subscription } },
  credit_notes: {
    singular: 'credit_note',
    idPrefix: 'cred',
    relations: { ...site, ...contact, invoice: ['invoices'] },
  },
  deals: {
    singular: 'deal',
    idPrefix: 'deal',
    relations: { ...site, ...contact, stage: ['deal_stages'] },
    embedsItems: true,
  },
  deal_stages: { singular: 'deal_stage', idPrefix: 'dstg', sortKeys: ['position'] },
  contracts: { singular: 'contract', idPrefix: 'ctr', relations: { ...contact, ...tenancy } },
  notes: {
    singular: 'note',
    idPrefix: 'note',
    relations: { resource: ['units', 'contacts', 'subscriptions', 'tasks'] },
    filters: ['resource_id'],
  },
  tasks: {
    singular: 'task',
    idPrefix: 'task',
    relations: { ...site, resource: ['units', 'contacts', 'subscriptions'] },
  },
  products: { singular: 'product', idPrefix: 'prod', relations: { ...site, category: ['product_categories'] } },
  product_categories: { singular: 'product_category', idPrefix: 'pcat' },
  protection_levels: { singular: 'protection_level', idPrefix: 'plvl' },
  coupons: { singular: 'coupon', idPrefix: 'cpn' },
  identity_verifications: {
    singular: 'identity_verification',
    idPrefix: 'idver',
    relations: contact,
    filters: ['contact_id', 'status'],
  },
}

export const RESOURCE_NAMES = Object.keys(RESOURCES) as ResourceName[]

export function readScope(resource: ResourceName): string {
  return `public.${resource === 'order_line_items' ? 'order' : RESOURCES[resource].singular}:read`
}
