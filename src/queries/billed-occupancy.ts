// How the rows of reports.occupancy_by_month, named `chosen`, add up over sites and currencies.

/** A site's stock stands on the row of each of its currencies, and must count once. */
export const WITH_STOCK_ONCE = `(
  select *, row_number() over (partition by connection_id, site_id, month) = 1 as counts_stock from chosen) as chosen`

/** A site with no stock is on neither side. */
function share(occupied: string, stock: string): string {
  return `reports_base.percent(sum(${occupied}) filter (where ${stock} > 0), sum(${stock}) filter (where counts_stock))`
}

export const BILLED_UNIT_SHARE = share('occupied_units', 'site_units')
export const BILLED_AREA_SHARE = share('occupied_area', 'site_area')
