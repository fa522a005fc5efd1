import type { Child } from 'hono/jsx'
import type { Change } from '../../queries/overview-schema.ts'
import { DASH } from '../../support/display.ts'
import { Changes } from './changes.tsx'
import type { Markup } from './layout.tsx'

export type Note = string | false

export function Tile(props: { label: string; href: string; children: Child }): Markup {
  return (
    <a class="card tile" href={props.href}>
      <span class="label">{props.label}</span>
      {props.children}
    </a>
  )
}

export function Figure(props: { value: string; notes?: Note[]; changes?: Change[] }): Markup {
  const { value, notes = [], changes = [] } = props
  return (
    <>
      <span class="figure">{value}</span>
      {notes.map((note) => note && <small>{note}</small>)}
      <Changes changes={changes} />
    </>
  )
}

export function NotKnown(): Markup {
  return <Figure value={DASH} notes={['Not known until its lists are read']} />
}
