import type { HttpBindings } from '@hono/node-server'
import type { Context } from 'hono'
import { html } from 'hono/html'
import type { Child } from 'hono/jsx'
import type { JSX } from 'hono/jsx/jsx-runtime'
import type { ContentfulStatusCode } from 'hono/utils/http-status'

export interface Viewer {
  sample: boolean
  /** Absent for someone who has not signed in, or who sent a Bearer token. */
  csrf?: string
}

export interface ConsoleEnv {
  Bindings: HttpBindings
  Variables: { viewer: Viewer }
}

export type PageContext = Context<ConsoleEnv>
export type Page = Response | Promise<Response>
export type Markup = JSX.Element

const SECTIONS = { Overview: '/', Reports: '/reports', Sync: '/sync', Events: '/events' }

interface Frame {
  title: string
  section?: keyof typeof SECTIONS
  status?: ContentfulStatusCode
  charts?: boolean
  /** What the search box holds. */
  query?: string
  /** The page reloads itself while it shows work under way. */
  busy?: boolean
}

export function Action(props: { to: string; viewer: Viewer; look?: 'primary' | 'quiet'; children: Child }): Markup {
  return (
    <form method="post" action={props.to}>
      <input type="hidden" name="csrf" value={props.viewer.csrf} />
      <button type="submit" class={props.look}>
        {props.children}
      </button>
    </form>
  )
}

function Masthead({ viewer, frame: { section, status, query } }: { viewer: Viewer; frame: Frame }): Markup {
  // A page with a status of its own may be shown to someone who has not signed in.
  const isInside = Boolean(viewer.csrf) || !status
  return (
    <header class="masthead">
      <a class="brand" href="/">
        <img src="/assets/icon.svg" alt="" width="22" height="22" />
        unitmirror
      </a>
      {viewer.sample && <span class="badge warn">Sample data</span>}
      {isInside && (
        <nav class="sections" aria-label="Sections">
          {Object.entries(SECTIONS).map(([name, path]) => (
            <a href={path} aria-current={name === section ? 'page' : undefined}>
              {name}
            </a>
          ))}
        </nav>
      )}
      {isInside && (
        <search class="search">
          <form action="/search">
            <input
              type="search"
              name="q"
              value={query}
              maxlength={500}
              placeholder="Customer, unit or invoice"
              aria-label="Search for a customer, unit or invoice"
            />
          </form>
        </search>
      )}
      {viewer.csrf && (
        <Action to="/logout" viewer={viewer} look="quiet">
          Sign out
        </Action>
      )}
    </header>
  )
}

export function render(c: PageContext, frame: Frame, content: Child): Page {
  const { viewer } = c.var
  const page = (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        {frame.busy && <meta http-equiv="refresh" content="3" />}
        <title>{`${frame.title} · unitmirror${viewer.sample ? ' (sample data)' : ''}`}</title>
        <link rel="icon" href="/assets/icon.svg" />
        <link rel="stylesheet" href="/assets/console.css" />
        {frame.charts && <script src="/assets/charts.js" defer />}
      </head>
      <body>
        <a class="skip button" href="#content">
          Skip to the content
        </a>
        <Masthead viewer={viewer} frame={frame} />
        <main id="content">{content}</main>
      </body>
    </html>
  )
  return c.html(html`<!doctype html>${page}`, frame.status ?? 200)
}
