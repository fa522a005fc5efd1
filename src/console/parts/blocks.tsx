import type { Child } from 'hono/jsx'
import { humanize, localTime } from '../../support/display.ts'
import { ago } from '../../support/words.ts'
import type { Markup } from './layout.tsx'

type Tone = 'good' | 'warn' | 'bad' | 'plain'

const TONES: Record<string, Tone> = {
  fresh: 'good',
  succeeded: 'good',
  applied: 'good',
  registered: 'good',
  paid: 'good',
  live: 'good',
  occupied: 'good',
  open: 'warn',
  unbilled: 'warn',
  stale: 'warn',
  incomplete: 'warn',
  needs_confirmation: 'warn',
  failing: 'bad',
  failed: 'bad',
  overlocked: 'bad',
  uncollectible: 'bad',
}

export function Badge({ state }: { state: string }): Markup {
  return <span class={`badge ${Object.hasOwn(TONES, state) ? TONES[state] : 'plain'}`}>{humanize(state)}</span>
}

/** Messages are shared with the command line, where backticks mark what to type. */
export function Prose({ text }: { text: string }): Markup {
  return <>{text.split(/`([^`]+)`/).map((part, index) => (index % 2 === 1 ? <code>{part}</code> : part))}</>
}

export function Heading(props: { title: string; note?: Child; children?: Child }): Markup {
  return (
    <div class="heading">
      <div>
        <h1>{props.title}</h1>
        {props.note && <p class="muted">{props.note}</p>}
      </div>
      {props.children && <div class="actions">{props.children}</div>}
    </div>
  )
}

export function Card(props: { title: string; aside?: Child; children: Child }): Markup {
  return (
    <section class="card">
      <header>
        <h2>{props.title}</h2>
        {props.aside}
      </header>
      {props.children}
    </section>
  )
}

export function Notice({ tone, children }: { tone: Tone; children: Child }): Markup {
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      {children}
    </div>
  )
}

export function Empty({ title, children }: { title: string; children: Child }): Markup {
  return (
    <div class="empty">
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  )
}

export function NoConnection(): Markup {
  return (
    <div class="card">
      <Empty title="There is no connection yet">
        <Prose text="Set `STORA_ACCESS_TOKEN` and restart, or run `unitmirror connections add`. To look around first, run `unitmirror demo`." />
      </Empty>
    </div>
  )
}

/** A wide table scrolls inside this, so that the page never has to. */
export function Table(props: { label: string; head: Child; children: Child }): Markup {
  return (
    <section class="scroll" aria-label={props.label} tabindex={0}>
      <table>
        <thead>
          <tr>{props.head}</tr>
        </thead>
        <tbody>{props.children}</tbody>
      </table>
    </section>
  )
}

/** The cells of a table's head: columns of words, and then columns of figures. */
export function Heads({ words, figures = [] }: { words: string[]; figures?: string[] }): Markup {
  return (
    <>
      {words.map((label) => (
        <th>{label}</th>
      ))}
      {figures.map((label) => (
        <th class="number">{label}</th>
      ))}
    </>
  )
}

/** One entry of a `dl` with the class `facts`. */
export function Fact(props: { label: string; notes?: (string | false)[]; children: Child }): Markup {
  return (
    <div>
      <dt>{props.label}</dt>
      <dd>
        {props.children}
        {props.notes?.map((note) => note && <small>{note}</small>)}
      </dd>
    </div>
  )
}

export function When({ time, zone, relative }: { time: Date | null; zone?: string; relative?: boolean }): Markup {
  if (!time) return <span>never</span>
  const [shown, hint] = relative ? [ago(time), localTime(time, zone)] : [localTime(time, zone), ago(time)]
  return (
    <time datetime={time.toISOString()} title={hint}>
      {shown}
    </time>
  )
}

export function Pager(props: { page: number; more: boolean; link: (page: number) => string; summary: string }): Markup {
  return (
    <nav class="pager" aria-label="Pages">
      <span class="muted">{props.summary}</span>
      {props.page > 1 && (
        <a class="button" rel="prev" href={props.link(props.page - 1)}>
          Previous
        </a>
      )}
      {props.more && (
        <a class="button" rel="next" href={props.link(props.page + 1)}>
          Next
        </a>
      )}
    </nav>
  )
}
