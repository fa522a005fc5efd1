/** As an API's own names are: no space, no @ and no long number. Anything else could be a person's detail. */
const API_NAME = /^(?!.*\d{4})[a-z_][\w.-]{0,62}$/i

/** For the name of a field, a status or an event, so that the output can be shared. */
export function shown(name: string): string {
  return API_NAME.test(name) ? name : '(not shown)'
}
