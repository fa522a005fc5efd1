import type { ContentfulStatusCode } from 'hono/utils/http-status'
import { Notice, Prose } from '../parts/blocks.tsx'
import { type Page, type PageContext, render } from '../parts/layout.tsx'

interface Login {
  error?: string
  next: string
  publicUrl?: string
}

const PROBLEMS: Record<number, string> = {
  400: 'That address has a mistake',
  403: 'Not allowed',
  404: 'Not found',
  503: 'The database is not answering',
}

export function showLogin(c: PageContext, status: ContentfulStatusCode, { error, next, publicUrl }: Login): Page {
  const elsewhere = publicUrl?.startsWith('https:') && new URL(publicUrl).host !== c.req.header('host')
  const help = c.var.viewer.sample
    ? 'The link that `unitmirror demo` printed signs you in. So does the admin token.'
    : 'It is the value of `ADMIN_TOKEN`. With the embedded database, it is `adminToken` in `secrets.json` in `DATA_DIR`.'
  return render(
    c,
    { title: 'Sign in', status },
    <form class="card narrow" method="post" action="/login">
      <h1>Sign in</h1>
      {error && (
        <Notice tone="bad">
          <Prose text={error} />
        </Notice>
      )}
      <input type="hidden" name="next" value={next} />
      {/* Password managers file the token under this name. */}
      <input hidden name="username" value="admin" autocomplete="username" />
      <label>
        Admin token
        <input type="password" name="token" autocomplete="current-password" required autofocus />
      </label>
      <button type="submit" class="primary">
        Sign in
      </button>
      <p class="muted">
        <Prose text={help} />
      </p>
      {elsewhere && <p class="muted">If this form comes back, use the https address that PUBLIC_URL names.</p>}
    </form>,
  )
}

export function showProblem(c: PageContext, status: ContentfulStatusCode, message: string): Page {
  const title = PROBLEMS[status] ?? 'Something went wrong'
  return render(
    c,
    { title, status },
    <div class="card narrow">
      <h1>{title}</h1>
      <p>
        <Prose text={message} />
      </p>
      <a href="/">Go to the overview</a>
    </div>,
  )
}
