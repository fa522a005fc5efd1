// Wording that depends on a connection's vendor, or that stands in for words which must not leave the installation.
import { authorizeRemedy } from '../connections/tokens.ts'
import { howToReplace, type SourceKind, variableOf } from '../sources/kind.ts'
import { vendors } from '../sources/kinds.ts'
import { ACCESS_REFUSED } from '../sync/fetch/refusals.ts'
import type { Evidence } from './evidence.ts'

type Connection = Pick<Evidence, 'id' | 'source' | 'stored'>

export const FACTS_REMEDY = 'If this lasts, run `unitmirror migrate`, which finishes the work or says why it cannot.'
export const REPORTS_UNFINISHED = `The reports' figures are still being worked out from the mirror. ${FACTS_REMEDY}`

export const RUN_REMEDY = 'Check that a worker is running, or run `unitmirror sync`.'
export const SEE_STATUS = '`unitmirror status` has the details.'

const vendorOf = ({ source }: Connection): SourceKind | undefined => vendors.find(({ name }) => name === source)

/** A profile's lists feed no report, so none of them is core. */
export function isCore(connection: Connection, resource: string): boolean {
  return vendorOf(connection)?.resources.some(({ name, core }) => core && name === resource) ?? false
}

export function skipRemedy(connection: Connection): string {
  const { id, stored } = connection
  const vendor = vendorOf(connection)
  if (!vendor) return ''
  return stored
    ? `To do without a list, run \`unitmirror connections add ${id} --replace --skip LISTS\`.`
    : `To do without a list, name it in ${variableOf(vendor, 'SKIP')}, then restart or run \`unitmirror sync\`.`
}

function credentialsRemedy(connection: Connection): string {
  const vendor = vendorOf(connection)
  const secrets = vendor?.settings.filter(({ name, secret }) => secret && name !== 'WEBHOOK_SECRET') ?? []
  const variables = secrets.map(({ name }) => vendor && variableOf(vendor, name)).join(' or ')
  return `Make new credentials at the vendor, and ${howToReplace(connection.id, connection.stored, variables)}.`
}

/** A vendor's error can quote a record, and a path can hold its id, so only the status code is taken from it. */
export function withoutVendorWords(connection: Connection, error: string): string {
  if (error.startsWith(ACCESS_REFUSED)) return error
  if (error.startsWith('The connection needs authorization'))
    return `The connection needs authorization. ${authorizeRemedy(connection.id)}`
  const status = Number(/ answer(?:ed|ing) (\d{3})\b/.exec(error)?.[1])
  const answered = `The vendor's API answered ${status}.`
  if (status === 401) return `${answered} It refuses the credentials. ${credentialsRemedy(connection)}`
  if (status === 429) return `${answered} Lower the connection's rate limit.`
  if (status >= 500) return `${answered} It will be asked again; if this lasts, tell the vendor.`
  const cause = status >= 300 ? answered : "The vendor's API gave no usable answer."
  return `${cause} Check the credentials, their scopes, the API's address and the network. ${SEE_STATUS}`
}
