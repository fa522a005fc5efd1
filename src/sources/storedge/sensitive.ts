import { withoutKeys } from '../redact.ts'

/** By pattern, because most documented records are cut short and the real ones will have further such fields. */
const SENSITIVE = new RegExp(
  [
    '(gate|access|pin)_?codes?$',
    'lock_(number|code|combination|group)',
    'licen[sc]e_?(plate|number|state)',
    'birth|^dob$',
    '(card|routing|bank_account)_?number',
    'social_security|^ssn$|^cvv$',
    '^military_information$',
  ].join('|'),
  'i',
)

/** A tenant's own `account_number` is only their customer number. */
function isBankAccount(path: string[]): boolean {
  return path.at(-1) === 'account_number' && /pay|bank|ach\b/.test(path.at(-2) ?? '')
}

export function withoutSensitive(value: unknown): unknown {
  return withoutKeys(value, (path) => SENSITIVE.test(path.at(-1) ?? '') || isBankAccount(path))
}
