import {
  findNodeAtLocation,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser'
import { UsageError } from '../../support/errors.ts'
import { type Profile, profileSchema } from './schema.ts'
import { STANDARD_SETTINGS } from './settings.ts'

interface Mistake {
  path: (string | number)[]
  message: string
}

function undeclared(template: string | undefined, known: string[], path: Mistake['path']): Mistake[] {
  const used = [...(template ?? '').matchAll(/\{(\w+)\}/g)].map(([, name = '']) => name)
  return used
    .filter((name) => !known.includes(name))
    .map((name) => ({ path, message: `{${name}} is not a variable here` }))
}

/** What the schema cannot say: that names refer to something. */
function brokenReferences({ name, variables = {}, api, oauth, lists, webhook }: Profile): Mistake[] {
  const given = Object.keys(variables)
  const known = [...given, ...Object.keys(api.discover ?? {})]
  const names = lists.map((list) => list.name)
  const unless = (holds: unknown, path: Mistake['path'], message: string): Mistake[] =>
    holds ? [] : [{ path, message }]
  return [
    ...unless(!['stora', 'storedge'].includes(name), ['name'], 'is the name of a built-in source'),
    ...given.flatMap((name) =>
      unless(!STANDARD_SETTINGS.includes(name.toUpperCase()), ['variables', name], 'is the name of a standard setting'),
    ),
    ...undeclared(api.url, given, ['api', 'url']),
    ...Object.entries(api.discover ?? {}).flatMap(([name, { path }]) =>
      undeclared(path, given, ['api', 'discover', name, 'path']),
    ),
    ...(['authorizeUrl', 'tokenUrl'] as const).flatMap((key) => undeclared(oauth?.[key], given, ['oauth', key])),
    ...lists.flatMap(({ name, per, path }, index) => [
      ...unless(names.indexOf(name) === index, ['lists', index, 'name'], 'is the name of an earlier list'),
      ...unless(!per || names.slice(0, index).includes(per), ['lists', index, 'per'], 'must name an earlier list'),
      ...unless(!per || path.includes('{parent}'), ['lists', index, 'path'], 'must hold {parent}'),
      ...undeclared(path, per ? [...known, 'parent'] : known, ['lists', index, 'path']),
    ]),
    ...unless(!webhook?.records || webhook.typeAt, ['webhook', 'records'], 'needs typeAt'),
    ...(webhook?.records ?? []).flatMap(({ list }, index) =>
      unless(
        lists.some(({ name, per }) => name === list && !per),
        ['webhook', 'records', index, 'list'],
        'must name a list that has no `per`',
      ),
    ),
  ]
}

function repeatedKeys(node: Node, path: Mistake['path']): Mistake[] {
  const children = node.children ?? []
  if (node.type === 'array') return children.flatMap((child, index) => repeatedKeys(child, [...path, index]))
  const keys: string[] = children.map((property) => property.children?.[0]?.value)
  return children.flatMap(({ children: [, value] = [] }, index) => {
    const own = [...path, keys[index] ?? '']
    return keys.indexOf(keys[index] ?? '') < index
      ? [{ path: own, message: 'is given twice' }]
      : value
        ? repeatedKeys(value, own)
        : []
  })
}

function plainly(message: string): string {
  return message
    .replace(/^Invalid [\w ]+[.:] expected/i, 'must be')
    .replaceAll(' | ', ' or ')
    .replace(', received', ', not')
}

function mistakesIn(tree: Node): Mistake[] {
  const result = profileSchema.safeParse(getNodeValue(tree))
  if (result.success) return [...repeatedKeys(tree, []), ...brokenReferences(result.data)]
  return result.error.issues.flatMap((issue) => {
    const path = issue.path as Mistake['path']
    if (issue.code === 'unrecognized_keys')
      return issue.keys.map((key) => ({ path: [...path, key], message: 'is not a known key' }))
    return [{ path, message: findNodeAtLocation(tree, path) ? plainly(issue.message) : 'is missing' }]
  })
}

/** Names every mistake by line and key. Comments and trailing commas are let pass, since people type these files. */
export function parseProfile(text: string, origin: string): Profile {
  const lineOf = (offset = 0): number => text.slice(0, offset).split(/\r\n?|\n/).length
  const errors: ParseError[] = []
  const tree = parseTree(text, errors, { allowTrailingComma: true })
  const [syntax] = errors
  if (syntax || !tree) {
    const cause = printParseErrorCode(syntax?.error ?? 4)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase()
    throw new UsageError(
      `${origin} line ${lineOf(syntax?.offset)}: not valid JSON (${cause}). Check the quotes, commas and brackets there.`,
    )
  }
  const nearest = (path: Mistake['path']): Node => findNodeAtLocation(tree, path) ?? nearest(path.slice(0, -1))
  const lines = mistakesIn(tree).map(
    ({ path, message }) => `  line ${lineOf(nearest(path).offset)}, ${path.join('.') || 'the profile'}: ${message}`,
  )
  if (lines.length > 0)
    throw new UsageError(`Correct ${origin}; docs/profiles.md describes each key:\n${lines.join('\n')}`)
  return profileSchema.parse(getNodeValue(tree))
}
