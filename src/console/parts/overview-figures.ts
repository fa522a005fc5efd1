import type { Overview } from '../../queries/overview-schema.ts'
import type { Subject } from '../../reports/catalogue.ts'
import type { Shortlist } from '../../reports/shortlists.ts'

export interface Figures extends Overview {
  /** Whether these have been read, at one site or at all that are shown, so that no rows means none. */
  knows(subjects: Subject[], place?: { connection_id: string | null; site_id: string | null }): boolean
  reportLink(name: string): string
  listLink(list: Shortlist): string
}

/** What it takes to find every exception. Names and list prices only describe them. */
export const EXCEPTION_CHECKS: Subject[] = ['unit_rents', 'debts', 'orders']
