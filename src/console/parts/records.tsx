// The pieces that the pages about customers and units share.

import type { Exception, Rent } from '../../queries/records/schema.ts'
import { exceptionLabel } from '../../reports/columns.ts'
import { calendarDate, DASH, money } from '../../support/display.ts'
import { counted } from '../../support/words.ts'
import { customerPath, unitPath } from '../links.ts'
import { Card } from './blocks.tsx'
import type { Markup } from './layout.tsx'

interface Linked {
  connection: string
  id: string | null
  name: string | null
}

export function CustomerLink({ connection, id, name }: Linked): Markup {
  return id ? <a href={customerPath(connection, id)}>{name?.trim() || id}</a> : <span>{DASH}</span>
}

export function UnitLink({ connection, id, name }: Linked): Markup {
  return id ? <a href={unitPath(connection, id)}>{name?.trim() || id}</a> : <span>{DASH}</span>
}

export function dayText(day: string | null): string {
  return day ? calendarDate(day, 'day') : DASH
}

export function rentText({ monthly_rent, currency, units, until, estimated_until }: Rent): string {
  if (monthly_rent === null) return DASH
  const shared = units !== null && units > 1 ? ` for ${counted(units, 'unit')}` : ''
  const doubt = estimated_until === until ? ' (estimated)' : ` (estimated before ${dayText(estimated_until)})`
  return `${money(monthly_rent, currency)}${shared}${estimated_until ? doubt : ''}`
}

export function RentNote({ rents }: { rents: Rent[] }): Markup {
  return (
    <p class="footnote">
      Rents are for a month, before coupons and without tax.
      {rents.some((rent) => rent.tax_basis === 'unknown') && ' Where no invoice shows the tax, they may include it.'}
      {rents.some((rent) => rent.estimated_until) && ' An estimated rent is the earliest that we know, carried back.'}
    </p>
  )
}

export function Exceptions({ exceptions }: { exceptions: Exception[] }): Markup | null {
  if (exceptions.length === 0) return null
  return (
    <Card title="Exceptions">
      <ul class="findings">
        {exceptions.map(({ kind, detail, amount, currency }) => (
          <li>
            <strong>{exceptionLabel(kind)}.</strong> {detail}.
            {amount !== null && ` ${money(amount, currency)} is at stake.`}
          </li>
        ))}
      </ul>
    </Card>
  )
}
