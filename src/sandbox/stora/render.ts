import { withMilliseconds, withoutPaths, withSignedUrls } from '../disguises.ts'
import { LEFT_OUT } from './abridged.ts'
import type { StoraOptions, TimePrecision } from './options.ts'
import { ITEM_RESOURCES, RESOURCES, type ResourceName } from './resources.ts'
import { find, type Tables } from './tables.ts'
import { idOf, listOf, type StoraRecord } from './values.ts'

/** Dotted paths, split: `line_items.item` is `['line_items', 'item']`. */
export type Expansion = string[][]

/** A record with its relations inlined and its `line_items` cut to `lineLimit`, at every depth. */
export function render(
  tables: Tables,
  options: StoraOptions,
  resource: ResourceName,
  record: StoraRecord,
  expansion: Expansion,
  lineLimit: number | null,
): StoraRecord {
  const { relations = {}, embedsItems } = RESOURCES[resource]
  const rendered = { ...record }
  if (lineLimit !== null && Array.isArray(record.line_items))
    rendered.line_items = record.line_items.slice(0, lineLimit)

  function inline(stub: unknown, targets: ResourceName[], deeper: Expansion): unknown {
    if (Array.isArray(stub)) return stub.map((each) => inline(each, targets, deeper))
    for (const target of targets) {
      const related = find(tables, options, target, idOf(stub))
      if (!related) continue
      const copy = render(tables, options, target, related, deeper, lineLimit)
      return options.embeddedCopies === 'abridged' ? withoutPaths(copy, LEFT_OUT[target]) : copy
    }
    return stub
  }

  for (const [name, targets] of Object.entries(relations)) {
    const deeper = below(expansion, name)
    if (deeper.length > 0) rendered[name] = inline(rendered[name], targets, deeper)
  }
  const belowItem = embedsItems ? below(below(expansion, 'line_items'), 'item') : []
  if (belowItem.length > 0) {
    rendered.line_items = listOf(rendered.line_items).map((line) => ({
      ...line,
      item: inline(line.item, ITEM_RESOURCES, belowItem),
    }))
  }
  return rendered
}

/** A rendered record as it goes out, with its URLs signed and its times refined if the switches say so. */
export function asSent(record: StoraRecord, options: StoraOptions, precision: TimePrecision): StoraRecord {
  const signed = options.signedUrls ? withSignedUrls(record) : record
  return precision === 'milliseconds' ? withMilliseconds(signed) : signed
}

function below(expansion: Expansion, name: string): Expansion {
  return expansion.filter((path) => path[0] === name).map((path) => path.slice(1))
}
