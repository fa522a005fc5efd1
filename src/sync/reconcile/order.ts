import { instantMs } from '../../sources/fields.ts'
import { valueAtDotted } from '../../support/json.ts'

export function timeOf(record: unknown, field: string): number | null {
  return instantMs(valueAtDotted(record, field))
}

export function descendsBy(records: unknown[], field: string): boolean {
  const times = records.map((record) => timeOf(record, field))
  return times.every((time, index) => time !== null && time <= (times[index - 1] ?? time))
}
