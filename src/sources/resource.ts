import type { JsonObject } from '../support/json.ts'
import { type Field, indexable } from './fields.ts'

/** Keyed by the API's field name. A dotted path reaches into an object and gives a column with underscores. */
export type Fields = Record<string, Field>

/** A column's name, or an index on several columns or on only some rows. */
export type Index = string | { name: string; columns: string[]; where?: string }

export interface ListDeclaration {
  table: string
  comment: string
  fields: Fields
  /** The field in which an item holds further items; they follow it, with `parent_position` set. */
  nestedIn?: string
  indexes?: Index[]
}

export interface Declaration {
  /** The name of the API's list, and of the table. */
  name: string
  singular: string
  comment: string
  fields: Fields
  /** Embedded lists without records of their own, which become child tables. */
  lists?: Record<string, ListDeclaration>
  /** Keys that we know of, but whose meaning is too unsure for a column. */
  rawOnly?: string[]
  /** Where the API's path or wrapper key is not `name`. */
  path?: string
  wrapper?: string
  /** Relations to expand when a pending record is read, the most useful first. */
  expand?: string[]
  indexes?: Index[]
  /** A SQL condition for the rows that reconciliation checks on every run where the list has no time filter. */
  likelyToChange?: string
  /** The reports rest on it, so the mirror is unhealthy while it cannot be read. */
  core?: boolean
  /** A list that seldom outgrows one page. Until it does, a filter would save no call, so none is probed. */
  short?: boolean
  /** Holds computed values, such as balances, that a time filter may not report. It is read whole once an hour. */
  rereadHourly?: boolean
  /** Listed only under another record. `field` is where that record can embed the whole list. */
  parent?: { resource: string; column: string; field?: string }
  /**
   * The API may refuse the list unless `column` names one of these records. It is then read slowly, for those that meet
   * the SQL condition `worthReading`. `open` is a condition for its own rows that are soon to change.
   */
  parentIfRequired?: { resource: string; column: string; worthReading: string; open: string }
  /** Some of its records may be listed only with these parameters. The list must be short. */
  alsoListedWith?: Record<string, string>
  /** Known only from other people's clients. If it has never worked, any refusal means that there is no such list. */
  undocumented?: boolean
  /** Deleting most of its records at once is ordinary work, and so no sign of the wrong account. */
  deletedInBulk?: boolean
  /** No endpoint reads one record, so absence from the list is the only evidence of deletion. */
  listOnly?: boolean
  /** Its scopes are the live records of another resource. */
  scopedByRecord?: boolean
  /** Its ids tell one account from another. It must be short, so that every run reads it whole. */
  identifiesAccount?: boolean
  /** The same record may be listed in several scopes; it keeps the first. */
  sharedAcrossScopes?: boolean
  /** True for a record in a list or an event whose embedded list may have been cut short. */
  looksCut?(record: JsonObject): boolean
}

/** Where a source keeps personal details, for `forget`. */
export interface PersonalData {
  /** The resource whose records are people. All of a person's fields are erased but `keep`. */
  resource: string
  keep: string[]
  /** The fields by which a record names the person whose it is, or the record that it is about. */
  owners: string[]
  /** The fields that tell whose a record is where none of `owners` is filled, as an invoice's subscription does. */
  fallbackOwners: string[]
  /** What is erased in a person's records, besides links. */
  erase: string[]
  /** Fields that embed what is no customer's, such as a site. Its links stay. */
  shared: string[]
  /** Whether an event's word is enough to make a record a person's, and so to erase it for good. */
  trustsEvents: boolean
}

/** What all resources of one source have in common. */
interface Conventions {
  schema: string
  /** The column that holds the list's scope. */
  scopeColumn?: string
  /** That column's SQL comment. */
  scopeComment?: string
  /** Top-level keys that differ between a list and a single read, and so do not count as a change. */
  volatile?: string[]
  /** The field that is true on a record which the vendor has deleted but still shows. */
  deletedField?: string
  personal?: PersonalData
}

export interface Column extends Field {
  name: string
  path: string[]
}

export interface ChildTable {
  table: string
  comment: string
  field: string
  nestedIn?: string
  indexes?: Index[]
  parentColumn: string
  columns: Column[]
}

export interface Resource extends Declaration, Conventions {
  table: string
  /** The table holds many resources, told apart by a `resource` column. */
  sharesTable?: boolean
  idField: string
  /** A dotted path. */
  updatedField: string
  columns: Column[]
  children: ChildTable[]
  relations: Column[]
}

function columnsOf(fields: Fields, indexes: Index[] = []): Column[] {
  const indexed = indexes.flatMap((index) => (typeof index === 'string' ? index : index.columns))
  return Object.entries(fields).map(([key, field]) => {
    const flat = key.replaceAll('.', '_')
    const name = field.columnName?.(flat) ?? flat
    const convert = field.type === 'text' && indexed.includes(name) ? indexable(field.convert) : field.convert
    return { ...field, path: key.split('.'), name, convert }
  })
}

export function defineResource(conventions: Conventions, declaration: Declaration): Resource {
  const columns = columnsOf(declaration.fields, declaration.indexes)
  return {
    ...conventions,
    ...declaration,
    table: declaration.name,
    idField: 'id',
    updatedField: 'updated_at',
    columns,
    relations: columns.filter((column) => column.target !== undefined),
    children: Object.entries(declaration.lists ?? {}).map(([field, { fields, ...list }]) => ({
      ...list,
      field,
      parentColumn: `${declaration.singular}_id`,
      columns: columnsOf(fields, list.indexes),
    })),
  }
}
