// The parts of a message, before it is laid out as text or HTML. Every string in them is plain text.

export interface Linked {
  text: string
  /** A page of the console. */
  path?: string
}

export interface Item {
  title: Linked
  /** Where it is: the site, and perhaps the unit. */
  place: Linked[]
  detail: string
  amount: string
}

/** The first column holds labels, and the others hold figures. */
export interface Table {
  header: string[]
  rows: string[][]
}

export interface Warning {
  headline: string
  lines: string[]
}

export interface Section {
  heading: string
  sentences?: string[]
  table?: Table
  items?: Item[]
  footnotes?: string[]
  report?: Required<Linked>
}

export interface Message {
  subject: string
  warnings: Warning[]
  title: string
  sections: Section[]
  footer: string
}
