import { HTTPException } from 'hono/http-exception'
import { z } from 'zod'

export const PAGE_SIZE = 50

export const plainText = z
  .string()
  .max(500, 'must be at most 500 characters long')
  .refine((text) => !text.includes('\0'), 'must not hold a NUL character')

export function wholeNumber(least: number, most: number): z.ZodCoercedNumber {
  const remedy = `must be a whole number from ${least} to ${most}`
  return z.coerce.number(remedy).int(remedy).min(least, remedy).max(most, remedy)
}

export const pageNumber = wholeNumber(1, 1_000_000).default(1)

export function badInput({ issues: [issue] }: z.ZodError): HTTPException {
  return new HTTPException(400, { message: `\`${issue?.path.join('.')}\` ${issue?.message}. Correct or remove it.` })
}

export function notFound(message: string): HTTPException {
  return new HTTPException(404, { message })
}

/** A form sends its blank fields too; they count as absent. */
export function parseInput<Schema extends z.ZodType>(schema: Schema, given: object): z.output<Schema> {
  const result = schema.safeParse(Object.fromEntries(Object.entries(given).filter(([, value]) => value !== '')))
  if (!result.success) throw badInput(result.error)
  return result.data
}
