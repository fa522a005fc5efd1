import { storableText } from './json.ts'

/** A failure whose message names the cause and the remedy, so it is shown without a stack trace. */
export class Failure extends Error {}

/** A mistake in a command line or a setting. */
export class UsageError extends Failure {}

/** A failure that callers tell apart by its code, as they do the errors of Postgres and of the network. */
export class CodedFailure extends Failure {
  readonly code: string

  constructor(code: string, message: string) {
    super(message)
    this.code = code
  }
}

export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code
  return typeof code === 'string' ? code : undefined
}

/** Only messages leave the process: error objects can carry query parameters and request headers. */
export function describeError(error: unknown): string {
  if (error instanceof AggregateError && error.errors.length > 0) return describeError(error.errors[0])
  const message = (error as { message?: unknown } | null)?.message
  const text = typeof message === 'string' && message !== '' ? message : (errorCode(error) ?? String(error))
  return storableText(text)
}

/** For the middle of a sentence of ours, so without a full stop of its own. */
export function errorClause(error: unknown): string {
  return describeError(error).replace(/\.$/, '')
}
