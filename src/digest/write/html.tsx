// Mail clients drop style sheets and know little of layout, so this is tables with inline styles. JSX escapes the text.
import type { JSX } from 'hono/jsx/jsx-runtime'
import { printable } from '../../support/terminal.ts'
import type { Item, Linked, Message, Section, Table, Warning } from './blocks.ts'

const FONT = 'font-family:-apple-system,Segoe UI,Roboto,Helvetica,Arial,sans-serif;font-size:14px;line-height:1.4'
const QUIET = 'color:#59636e;font-size:13px'
const RULED = 'border-bottom:1px solid #e3e7eb;vertical-align:top'
const LABEL = `${RULED};padding:6px 0;text-align:left;overflow-wrap:anywhere`
const FIGURE = `${RULED};padding:6px 0 6px 8px;text-align:right`
const TABLE = { width: '100%', cellpadding: '0', cellspacing: '0', style: `${FONT};border-collapse:collapse` }

interface WithConsole {
  consoleUrl?: string
}

function Link({ text, path, consoleUrl }: Linked & WithConsole): JSX.Element {
  if (!path || !consoleUrl) return <>{printable(text)}</>
  return (
    <a href={consoleUrl + path} style="color:#0b5cad">
      {printable(text)}
    </a>
  )
}

function Notice({ headline, lines }: Warning): JSX.Element {
  return (
    <div style="margin:0 0 16px;padding:10px 12px;background:#fff1f0;border-left:4px solid #b42318">
      <strong style="color:#912018">{headline}</strong>
      {lines.map((line) => (
        <p style="margin:6px 0 0">{line.split('`').map((part, index) => (index % 2 ? <code>{part}</code> : part))}</p>
      ))}
    </div>
  )
}

function Figures({ header, rows }: Table): JSX.Element {
  return (
    <table {...TABLE}>
      <tr>
        {header.map((cell, column) => (
          <th scope="col" style={`${column === 0 ? LABEL : FIGURE};${QUIET}`}>
            {cell}
          </th>
        ))}
      </tr>
      {rows.map(([label = '', ...figures]) => (
        <tr>
          <th scope="row" style={`${LABEL};font-weight:normal;min-width:64px`}>
            {printable(label)}
          </th>
          {figures.map((figure) => (
            <td style={`${FIGURE};white-space:nowrap`}>{figure}</td>
          ))}
        </tr>
      ))}
    </table>
  )
}

function Row({ title, place, detail, amount, consoleUrl }: Item & WithConsole): JSX.Element {
  return (
    <tr>
      <td style={LABEL}>
        <strong>
          <Link {...title} consoleUrl={consoleUrl} />
        </strong>
        {place.map((part) => (
          <>
            {' · '}
            <Link {...part} consoleUrl={consoleUrl} />
          </>
        ))}
        <div style={QUIET}>{printable(detail)}</div>
      </td>
      <td style={`${FIGURE};white-space:nowrap`}>{amount}</td>
    </tr>
  )
}

function Part({
  heading,
  sentences,
  table,
  items = [],
  footnotes,
  report,
  consoleUrl,
}: Section & WithConsole): JSX.Element {
  return (
    <>
      <h2 style="margin:26px 0 4px;font-size:16px">{heading}</h2>
      {sentences?.map((sentence) => (
        <p style="margin:4px 0">{sentence}</p>
      ))}
      {table && <Figures {...table} />}
      {items.length > 0 && (
        <table role="presentation" {...TABLE}>
          {items.map((item) => (
            <Row {...item} consoleUrl={consoleUrl} />
          ))}
        </table>
      )}
      {footnotes?.map((footnote) => (
        <p style={`margin:6px 0 0;${QUIET}`}>{footnote}</p>
      ))}
      {report && consoleUrl && (
        <p style="margin:6px 0 0;font-size:13px">
          <Link text={`Open the report: ${report.text}`} path={report.path} consoleUrl={consoleUrl} />
        </p>
      )}
    </>
  )
}

export function asHtml({ subject, warnings, title, sections, footer }: Message, consoleUrl?: string): string {
  const page = (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>{subject}</title>
      </head>
      <body style="margin:0;background:#ffffff">
        <div style={`${FONT};max-width:620px;margin:0 auto;padding:16px 12px;color:#1f2328;background:#ffffff`}>
          {warnings.map((warning) => (
            <Notice {...warning} />
          ))}
          <h1 style="margin:0;font-size:20px">{title}</h1>
          {sections.map((section) => (
            <Part {...section} consoleUrl={consoleUrl} />
          ))}
          <p style={`margin:26px 0 0;${QUIET}`}>{footer}</p>
        </div>
      </body>
    </html>
  )
  return `<!doctype html>${page}`
}
