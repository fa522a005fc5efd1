import { type Finding, reworded } from './finding.ts'

/** As an API's own names are: no space, no @ and no long number. Anything else could be a person's detail. */
const API_NAME = /^(?!.*\d{4})[a-z_][\w.-]{0,62}$/i

/** For the name of a field, a status or an event, so that the output can be shared. */
export function shown(name: string): string {
  return API_NAME.test(name) ? name : '(not shown)'
}

const PATH = /(?<![:/])\/\S*/g

/** A list under a record has that record's id in its path, and a profile may take an address for an id. */
export function withoutParentId(finding: Finding, id: string): Finding {
  return reworded(finding, (text) => text.replace(PATH, (path) => path.replaceAll(encodeURIComponent(id), '{parent}')))
}
