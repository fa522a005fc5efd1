// How occupancy by month adds up over sites and currencies.

/** The report's rows, and those of sites that had let nothing yet. Its comment in SQL says more. */
export const OF_ALL_SITES = 'reports_base.portfolio_months'

/** A site with no stock is on neither side. */
function share(occupied: string, stock: string): string {
  return `reports_base.percent(sum(${occupied}) filter (where ${stock} > 0), sum(${stock}) filter (where counts_stock))`
}

export const BILLED_UNIT_SHARE = share('occupied_units', 'site_units')
export const BILLED_AREA_SHARE = share('occupied_area', 'site_area')
