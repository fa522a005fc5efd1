/** How long one kind of work may wait for each thing, in seconds. */
export interface Bounds {
  /** For a free connection. */
  queue: number
  /** For one statement. Zero means no bound. */
  statement: number
  /** For a second try at a statement that ran out of time, as one over a large mirror may. Zero means no second try. */
  slowStatement: number
  /** Between the statements of a transaction. Postgres then ends the session, which frees its locks. */
  idle: number
  /** For a lock. Others queue behind a waiter, so it soon steps back. */
  lock: number
  /** For how long work that has stepped back is tried again. */
  retry: number
  /** For the few statements that Postgres refuses inside a transaction. Behind a pooler they do not get our settings. */
  noTransaction?: boolean
  /** Such work has to wait for mere readers too. */
  changesSchema?: boolean
}

export const WORK: Bounds = { queue: 30, statement: 20, slowStatement: 600, idle: 15, lock: 2, retry: 10 }

/** A command has no queue to come back through, so it outwaits a process that was suspended while it held a lock. */
export const COMMAND: Bounds = { ...WORK, retry: 45 }

/** A sender has given up soon after this, and will deliver the event again. */
export const INBOX: Bounds = { ...WORK, queue: 8, statement: 5, slowStatement: 0, lock: 4, retry: 0 }

export const PAGES: Bounds = { ...WORK, queue: 20, slowStatement: 0, lock: 10, retry: 0 }
export const REPORTS: Bounds = { ...PAGES, queue: 30, statement: 60, idle: 60 }

/** For a result that is sent on as fast as its reader takes it. */
export const STREAMED = { statement: 600, slowStatement: 0, idle: 600, lock: 30, retry: 0 }

/** For a transaction that sends several scans of the mirror at once. Their times add up in the watch for silence. */
export const WHOLE_MIRROR = { statement: 3600, slowStatement: 0 }

export const MIGRATION = { statement: 3600, slowStatement: 0, retry: 120, changesSchema: true }
