/** What a process runs. A command runs neither. */
export interface Roles {
  receiver: boolean
  worker: boolean
}

/** How one process's connections are divided. Each share from `shared` down is a part of the one before. */
interface Shares {
  /** All but the one that listens for jobs. */
  pool: number
  listens: boolean
  /** All but the receiver's own. */
  shared: number
  console: number
  reports: number
  downloads: number
}

const FEWEST_TO_SPARE_A_LISTENER = 6

/** `web`, `worker` and one command come to 19, within the 20 that small plans allow. */
function defaultTotal({ receiver, worker }: Roles): number {
  if (receiver) return worker ? 12 : 7
  return worker ? 8 : 4
}

export function divide(roles: Roles, pooled: boolean, total = defaultTotal(roles)): Shares {
  const listens = roles.worker && !pooled && total >= FEWEST_TO_SPARE_A_LISTENER
  const pool = total - Number(listens)
  const shared = pool - Number(roles.receiver)
  const console = Math.max(1, roles.worker ? Math.floor(shared / 2) : shared - 1)
  const reports = Math.max(1, console - 1)
  return { pool, listens, shared, console, reports, downloads: Math.ceil(reports / 2) }
}
