import { awaitLease, holding, tryLease } from '../db/lease.ts'
import { pendingGroups, retryNow } from '../mirror/pending.ts'
import { Failure, UsageError } from '../support/errors.ts'
import { isRefusal, UpstreamError } from '../upstream/errors.ts'
import { applyBacklog } from './events/apply.ts'
import { readOne } from './fetch/read.ts'
import { eachList, openList, savePosition } from './lists.ts'
import { pullNested } from './pull/nested.ts'
import { pull, pullLease } from './pull/pull.ts'
import { advanceRun } from './reconcile/run.ts'
import { closeRun, openRun, type Run, runLease } from './reconcile/run-log.ts'
import type { Session } from './session.ts'

export interface SyncOptions {
  full?: boolean
  allowMassDelete?: boolean
}

const FAILED_READS_BEFORE_STOPPING = 3

async function leased<T>(session: Session, name: string, work: (session: Session) => Promise<T>): Promise<T> {
  const { sql, caller } = session
  let lease = await tryLease(sql, name, caller.signal)
  if (!lease) session.log.info('Waiting for another process to finish with this connection')
  lease ??= await awaitLease(sql, name, caller.signal)
  return holding(lease, () => work({ ...session, lease, caller: { ...caller, signal: lease.signal } }))
}

async function reconcileOnce(session: Session, { full = false, allowMassDelete }: SyncOptions): Promise<Run> {
  const { sql, connection } = session
  for await (const list of full ? eachList(session) : []) {
    // A backfill resumes. An unfinished sweep starts again, since the pages that it read may have changed since.
    await savePosition(sql, list, { sweep_due: true, swept_from_ms: null, ...(list.position.cursor && { walk: null }) })
  }
  const run = await openRun(sql, connection.id, full ? 'sweep' : 'reconcile')
  try {
    return await advanceRun(session, run, { sweeps: full, allowMassDelete })
  } catch (error) {
    await closeRun(sql, run, 'interrupted', null).catch(() => undefined)
    throw error
  }
}

/** Returns how many records could not be read. */
async function settlePending(session: Session): Promise<number> {
  const { sql, connection } = session
  await retryNow(sql, connection.id)
  let finished = false
  for (let failures = 0; !finished && failures < FAILED_READS_BEFORE_STOPPING; failures += 1) {
    try {
      await pull(session, true)
      finished = true
    } catch (error) {
      if (!(error instanceof UpstreamError)) throw error
      session.log.warn(error.message)
      if (isRefusal(error, 'unauthorized')) break
    }
  }
  // After a finished pull, a record that is ready was marked only just now, and is no failure.
  const groups = await pendingGroups(sql, connection.id)
  return groups.reduce((sum, group) => sum + group.postponed + (finished ? 0 : group.ready), 0)
}

/** One whole reconciliation in this process, whether or not workers are running. */
export async function syncNow(session: Session, options: SyncOptions): Promise<{ run: Run; unread: number }> {
  await applyBacklog(session.sql, session.connection)
  const run = await leased(session, runLease(session.connection.id), (held) => reconcileOnce(held, options))
  if (run.outcome === 'failed' && run.rows_seen === 0) return { run, unread: 0 }
  const puller = { ...session, caller: { ...session.caller, priority: 'pull' as const, attempts: 4 } }
  return { run, unread: await leased(puller, pullLease(session.connection.id), settlePending) }
}

/** Reads one record and makes the mirror agree with the answer, whatever the mirror held. */
export async function repairRecord(session: Session, resourceName: string, id: string): Promise<'found' | 'gone'> {
  const { sql, connection, api } = session
  const resource = connection.resources.find(({ name, singular }) => [name, singular].includes(resourceName))
  if (!resource) {
    const names = connection.resources.map(({ name }) => name).join(', ')
    throw new UsageError(`${connection.id} has no resource "${resourceName}". Use one of: ${names}.`)
  }
  const [known] = await sql<{ scope: string }[]>`select scope from unitmirror.record_states
    where id = ${id} and resource = ${resource.name} and connection_id = ${connection.id} and hash is not null`
  for (const scope of known ? [known.scope] : await api.scopes(resource)) {
    const list = await openList(session, resource, scope)
    const options = { forced: true, rereadNested: true, keepIfGone: !known && scope !== '' }
    const result = resource.listOnly ? 'unreadable' : await readOne(session, list, id, options)
    if (result === 'unreadable') {
      throw new Failure(
        `The API cannot read one of ${resource.name} by itself. Run \`unitmirror sync --full\` instead.`,
      )
    }
    if (result === 'found') {
      while (await pullNested(session));
      return result
    }
  }
  return 'gone'
}
