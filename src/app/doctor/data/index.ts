import { findConnection } from '../../../connections/store.ts'
import { WHOLE_MIRROR } from '../../../db/bounds.ts'
import type { Observation } from '../../../mirror/observation.ts'
import { kindOf } from '../../../sources/kinds.ts'
import type { App } from '../../app.ts'
import type { Finding } from '../finding.ts'
import { BILLING_HABITS } from './billing.ts'
import { checkHabit } from './habit.ts'
import { checkTraffic } from './traffic.ts'
import { checkUnknown } from './unknown.ts'

/** What the mirror shows of the vendor's habits. It makes no call, and names no value of a person's. */
export async function* checkData(
  { database, settings }: App,
  id: string,
  embedded: Observation[],
): AsyncGenerator<Finding> {
  const sql = database.sql.within(WHOLE_MIRROR)
  const row = await findConnection(sql, id)
  if (!row) return
  for (const habit of BILLING_HABITS[row.source] ?? []) yield await checkHabit(sql, id, habit)
  yield* await checkTraffic(sql, id, settings.lagMs / 1000, embedded)
  yield* checkUnknown(sql, id, kindOf(row.source, row.settings.PROFILE))
}
