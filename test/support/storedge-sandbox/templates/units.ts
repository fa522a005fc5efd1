import { each, type Fields } from '../values.ts'
import type { Draft } from './draft.ts'

function space({ given, first }: Draft): Fields {
  const [width, length, price] = [Number(given.width ?? 10), Number(given.length ?? 10), Number(given.price ?? 119.5)]
  return {
    width,
    length,
    height: 8,
    size: `${width}x${length}x8`,
    area: width * length,
    floor: 1,
    price,
    standard_rate: price,
    description: '',
    ...each('managed_rate channel_rate', null),
    unit_amenities: [],
    unit_type: 'unit_type' in given ? given.unit_type : { id: first('unit_types').id },
  }
}

export function unitType({ label }: Draft): Fields {
  return {
    name: `Type ${label}`,
    deleted: false,
    internal_account_code: '4100',
    code_and_description: '4100 - Storage rent',
    ii_excluded: [],
  }
}

export function unit(draft: Draft): Fields {
  const { label, given, first } = draft
  return {
    name: `U${label}`,
    ...space(draft),
    door_height: 7,
    door_width: 4,
    door_type: 'roll_up',
    access_type: 'indoor',
    status: 'vacant',
    combination_lock_number: `COMBINATION-${label}`,
    overlock_lock_number: `OVERLOCK-${label}`,
    combo_lock_group: `LOCKGROUP-${label}`,
    ...each('available_for_move_in rentable', true),
    ...each('deleted damaged unrentable company_owned', false),
    ...each('payment_status current_ledger_id current_tenant_id attribute_description directions', null),
    ...each('tiered_rate complimentary is_prepped rank allow_future_move_ins_limit tier', null),
    custom_fields: [],
    unit_group_id: 'unit_group_id' in given ? given.unit_group_id : first('unit_groups').id,
  }
}

export function unitGroup(draft: Draft): Fields {
  const shared = space(draft)
  const name = `${shared.size} - $${shared.price} - ${draft.label}`
  return {
    name,
    group_key: name,
    ...shared,
    attribute_description: 'Ground floor',
    active_rate_type: 'standard_rate',
    ...each('reduced_price due_at_move_in due_at_move_in_without_fees due_monthly', Number(shared.price)),
    ...each('available_units_count total_units_count total_non_excluded_units_count', 0),
    ...each('occupancy_percent average_rent', 0),
    reservation_fee: null,
    tiering: { cross_sell_group_id: draft.serial, descriptor: 'Untiered', justification: null, tiered_amenities: [] },
    cyo_reduced_prices: {},
    invoiceable_fees: [],
    scheduled_move_outs: [],
    discount_plans: [],
    channel_rate_ids: [],
    available_upgrade_to_unit_groups: [],
  }
}
