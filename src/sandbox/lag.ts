/** Both are in real time, and delay only what is written while one of them is on. */
export interface LagOptions {
  /** Reads show the data as it was this long ago. The store, events and the Date header show the present. */
  readLagMs: number
  /** A new record is neither found nor listed for this long. */
  newRecordDelayMs: number
}

interface Write<Row> {
  at: number
  id: string
  /** Absent for a removal. */
  row?: Row
}

/** Rows by id, with a replica that trails them. A row must be replaced and never altered, as the two share rows. */
export class ReplicatedRows<Row> extends Map<string, Row> {
  readonly #options: LagOptions
  /** Exists only while it is behind, so that no lag means no cost. */
  #replica: Map<string, Row> | undefined
  #unreplicated: Write<Row>[] = []

  constructor(options: LagOptions) {
    super()
    this.#options = options
  }

  override set(id: string, row: Row): this {
    this.#queue(id, row)
    return super.set(id, row)
  }

  override delete(id: string): boolean {
    this.#queue(id)
    return super.delete(id)
  }

  /** What a read sees now: this very map, unless some write has yet to show. */
  readable(): Map<string, Row> {
    const replica = this.#replica
    if (!replica) return this
    const { readLagMs, newRecordDelayMs } = this.#options
    const now = Date.now()
    const held = new Set<string>()
    const remaining: Write<Row>[] = []
    for (const write of this.#unreplicated) {
      const { at, id, row } = write
      const delay = replica.has(id) ? readLagMs : Math.max(readLagMs, newRecordDelayMs)
      if (held.has(id) || now < at + delay) {
        held.add(id)
        remaining.push(write)
      } else if (row) replica.set(id, row)
      else replica.delete(id)
    }
    this.#unreplicated = remaining
    if (remaining.length === 0) this.#replica = undefined
    return this.#replica ?? this
  }

  #queue(id: string, row?: Row): void {
    if (this.#options.readLagMs > 0 || this.#options.newRecordDelayMs > 0) this.#replica ??= new Map(this)
    if (this.#replica) this.#unreplicated.push({ at: Date.now(), id, row })
  }
}
