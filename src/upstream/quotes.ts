import { describeError } from '../support/errors.ts'

/** A vendor's own words, cut short and with any secret that it echoed taken out. */
export function quoteVendor(words: unknown, secrets: (string | undefined)[]): string {
  let text = typeof words === 'string' ? words : ''
  for (const secret of secrets) if (secret) text = text.replaceAll(secret, '[secret]')
  // With no round brackets inside, `withoutQuotes` can tell where it ends.
  return text === '' ? '' : ` (${describeError(text.slice(0, 600)).replaceAll('(', '[').replaceAll(')', ']')})`
}

/** A vendor's words can repeat a record. This keeps only its code for the error, and its id for the request. */
export function withoutQuotes(message: string): string {
  const withoutKeys = message.replace(/ \(its keys are [^)]*\)/g, '')
  return withoutKeys.replace(
    /(answered \d{3}) \((?!request [\w-]+\))([^)]*)\)/g,
    (_, answered: string, words: string) => {
      const [code] = /^([a-z]+(_[a-z]+)+|forbidden|conflict|error \d+)(?=[:;]|$)/.exec(words) ?? []
      return code ? `${answered} (${code})` : answered
    },
  )
}
