import type { Overview } from '../../queries/overview-schema.ts'
import { exceptionLabel } from '../../reports/columns.ts'
import { SHORTLISTS } from '../../reports/shortlists.ts'
import { groupBy } from '../../support/collections.ts'
import { DASH, money, number, percent } from '../../support/display.ts'
import { link } from '../links.ts'
import { Card, Empty, Heads, Table } from './blocks.tsx'
import type { Markup } from './layout.tsx'
import { EXCEPTION_CHECKS, type Figures } from './overview-figures.ts'

type Place = Pick<Overview['mrr'][number], 'is_total' | 'connection_id' | 'site_id' | 'site_name' | 'currency'>

const keyOf = (row: Place): string => JSON.stringify([row.is_total, row.connection_id, row.site_id, row.currency])

export function Exceptions({ exceptions, knows, reportLink, listLink }: Figures): Markup {
  const complete = knows(EXCEPTION_CHECKS)
  return (
    <Card
      title={complete ? 'Exceptions' : 'Exceptions found so far'}
      aside={<a href={reportLink('exceptions')}>See each one</a>}
    >
      {exceptions.length === 0 ? (
        <Empty title={complete ? 'Nothing needs attention' : 'None found so far'}>
          {complete ? 'Units, billing and overlocks agree.' : 'Not everything has been read from the vendor.'}
        </Empty>
      ) : (
        <Table label="Exceptions by kind" head={<Heads words={['What is wrong']} figures={['Cases', 'At stake']} />}>
          {[...groupBy(exceptions, (row) => row.kind)].map(([kind, rows]) => {
            const amounts = rows.filter((row) => row.amount !== null)
            const list = SHORTLISTS.find(({ name }) => name === kind)
            return (
              <tr class="wraps">
                <td>{list ? <a href={listLink(list)}>{list.title}</a> : exceptionLabel(kind)}</td>
                <td class="number">{number(rows.reduce((sum, row) => sum + row.count, 0))}</td>
                <td class="number">
                  {amounts.length === 0
                    ? DASH
                    : amounts.map((row) => <div>{money(row.amount, row.currency, 'whole')}</div>)}
                </td>
              </tr>
            )
          })}
        </Table>
      )}
    </Card>
  )
}

export function Sites({ occupancy, mrr, arrears, knows, reportLink }: Figures): Markup | null {
  const places = new Map(
    [...occupancy, ...mrr, ...arrears].filter((row) => !row.is_total).map((row) => [keyOf(row), row]),
  )
  if (places.size < 2) return null
  const figures = ['Unit occupancy', 'MRR', 'Arrears', 'Area occupancy', 'Economic occupancy', 'Available units']
  return (
    <Card title="Sites" aside={<a href={reportLink('occupancy_by_unit_type')}>By unit type</a>}>
      <Table label="Sites" head={<Heads words={['Site']} figures={figures} />}>
        {[...places].map(([key, { connection_id, site_id, site_name, currency }]) => {
          const here = (row: Place): boolean => keyOf(row) === key
          const [units, owed] = [occupancy.find(here), arrears.find(here)]
          const cells = [
            percent(units?.unit_occupancy_pct),
            money(mrr.find(here)?.mrr, currency, 'whole'),
            owed
              ? money(owed.balance, currency, 'whole')
              : knows(['debts'], { connection_id, site_id })
                ? 'None'
                : DASH,
            percent(units?.area_occupancy_pct),
            percent(units?.economic_occupancy_pct),
            number(units?.available_units),
          ]
          return (
            <tr>
              <td>
                {site_name ? (
                  <a href={link('/', { connection: connection_id, site: site_id })}>{site_name}</a>
                ) : (
                  (site_id ?? 'No site')
                )}
              </td>
              {cells.map((text) => (
                <td class="number">{text}</td>
              ))}
            </tr>
          )
        })}
      </Table>
    </Card>
  )
}
