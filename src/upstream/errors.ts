import { Failure } from '../support/errors.ts'
import type { Answer } from './answer.ts'

export type Refusal =
  /** The credentials are wrong or have expired. */
  | 'unauthorized'
  /** The credentials lack a scope. */
  | 'forbidden'
  /** The vendor says that this record does not exist. */
  | 'not_found'
  /** The vendor has no such path, which says nothing about any record. */
  | 'no_endpoint'
  /** A parameter or body was rejected. */
  | 'invalid'
  /** A good answer whose shape is not the expected one. */
  | 'unexpected'
  /** Worth trying again: an outage, a timeout, a cut or garbled answer. */
  | 'transient'

export class UpstreamError extends Failure {
  readonly kind: Refusal
  /** Undefined where none arrived, so the request may or may not have taken effect. */
  readonly answer?: Answer

  constructor(kind: Refusal, message: string, answer?: Answer) {
    super(message)
    this.kind = kind
    this.answer = answer
  }
}

/** Says nothing about a record or a way of reading, as an outage does not, but is too costly to ask for again at once. */
export class AnswerTooLarge extends UpstreamError {
  constructor(message: string) {
    super('transient', message)
  }
}

export function isRefusal(error: unknown, ...kinds: Refusal[]): error is UpstreamError {
  return error instanceof UpstreamError && kinds.includes(error.kind)
}

/** Work that gives up its worker, to go on after `delayMs`. */
export class Paused extends Error {
  readonly delayMs: number

  constructor(delayMs: number) {
    super('Paused')
    this.delayMs = delayMs
  }
}
