// The guard against mass deletion. docs/guarantees.md gives its limits.
import { saveHealth, savePosition } from '../lists.ts'
import type { Session } from '../session.ts'
import type { Swept } from './deletions.ts'

/** More than an operator would delete in the ordinary way. */
export function isImplausible(absent: number, held: number): boolean {
  return (absent >= 5 && absent >= held / 2) || (absent >= 25 && absent > held / 5)
}

/** Rows that an earlier sweep looked into and had to keep are no sign of anything new. */
function newlyAbsent({ list, absence }: Swept): number {
  if (list.resource.deletedInBulk) return 0
  return Math.max(0, absence.ids.length - absence.justAnnounced - list.health.unlisted)
}

/** If any list has lost an implausible share, nothing is deleted from any: the short lists would not show it. */
export async function holdIfImplausible(session: Session, swept: Swept[]): Promise<string | undefined> {
  const suspect = swept.filter((each) => isImplausible(newlyAbsent(each), each.absence.held))
  const absent = swept.reduce((sum, each) => sum + newlyAbsent(each), 0)
  const held = swept.reduce((sum, { absence }) => sum + absence.held, 0)
  // The other account's rows dilute the share by the next sweep, so a hold lasts until most of the absent are back.
  const heldBefore = swept.reduce((sum, { list }) => sum + list.health.held_deletions, 0)
  const stillHeld = heldBefore > 0 && absent > heldBefore / 2
  if (suspect.length === 0 && !isImplausible(absent, held) && !stillHeld) return undefined
  for (const { list, absence } of swept) {
    await saveHealth(session.sql, list, { held_deletions: newlyAbsent({ list, absence }) })
    await savePosition(session.sql, list, { swept_from_ms: null })
  }
  const shares = (suspect.length > 0 ? suspect : swept.filter(({ absence }) => absence.ids.length > 0)).map(
    ({ list, absence }) => `${absence.ids.length} of ${absence.held} ${list.resource.name}`,
  )
  return (
    `The API no longer lists ${shares.join(', ')}, so nothing was deleted. Check that the credentials are this ` +
    `operator's. If the records are really gone, run \`unitmirror sync ${session.connection.id} --full --allow-mass-delete\`.`
  )
}

/** A sweep has found more records missing than an operator would delete, and awaits a person's word. */
export async function deletionsAreHeld({ sql, connection }: Session): Promise<boolean> {
  const held = await sql`select from unitmirror.lists where connection_id = ${connection.id} and held_deletions > 0`
  return held.length > 0
}
