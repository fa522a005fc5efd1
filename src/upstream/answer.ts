export interface HttpAnswer {
  status: number
  headers: Headers
  /** Null for an empty answer, undefined for one that is not usable JSON. */
  body: unknown
}

/** When a read happened, on both clocks. The two are never compared with each other. */
export interface ReadTime {
  /** Our database's time just before the request left. */
  beganMs: number
  /** The answer's Date header. */
  vendorMs: number | null
}

export interface Answer extends HttpAnswer {
  time: ReadTime
}
