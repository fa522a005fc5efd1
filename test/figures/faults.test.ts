import { expect, test } from 'vitest'
import { freshDatabase } from '../support/database.ts'
import { storaWorld } from '../support/stora.ts'
import { closeCases } from './cases/close.ts'
import { dailyCases } from './cases/daily.ts'
import { impossibleCases } from './cases/impossible.ts'
import { moveCases } from './cases/moves.ts'
import { pastPriceCases } from './cases/past-prices.ts'
import { rentRollCases } from './cases/rent-roll.ts'
import { revenueCases } from './cases/revenue.ts'
import { taxCases } from './cases/tax.ts'
import { business } from './support/business.ts'
import { ZONE } from './support/calendar.ts'
import { testCases } from './support/reports.ts'

testCases(
  [taxCases, revenueCases, closeCases, rentRollCases, moveCases, pastPriceCases, impossibleCases, dailyCases].flat(),
  async () => {
    const world = await storaWorld({}, { TIME_ZONE: ZONE, API_LAG_SECONDS: '0' })
    return { world, siteFor: ({ habits }, index) => business(world.store, `site${index}`, habits) }
  },
)

test('revenue_by_month says that it restates', async () => {
  const { value } = await freshDatabase()
  expect(await value(`select obj_description('reports.revenue_by_month'::regclass)`)).toMatch(/restate/i)
})
