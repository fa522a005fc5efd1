import { randomUUID } from 'node:crypto'
import { oauthError, onlyParameters, rows, startKit } from './kit.ts'
import { addOAuth } from './oauth.ts'

function sampleRecords() {
  const documents = rows(40, (n, label) => ({
    id: randomUUID(),
    name: `scan-${label}`,
    extension: 'pdf',
    size: n * 2048,
    time_added: 1_700_000_000 + n * 3600,
    media_type: 'document',
    tags: [],
    origin: 'owner/scans',
    public_url: null,
    starred: false,
    shared: [0, 1, randomUUID()][n % 3],
    processing_status: 'ok',
    meta: {},
  }))
  const tapes = rows(5, (n, label) => ({
    id: randomUUID(),
    name: `Tape ${label}`,
    live: n % 2 === 0,
    shared_with: [],
    files: documents.slice(n * 4, n * 4 + 4).map(({ id }) => id),
  }))
  return { documents, tapes }
}

export async function doctape(switches = {}) {
  const word = (refusal, c) =>
    refusal.code
      ? oauthError(refusal, c)
      : c.json({ error: { code: refusal.status, message: refusal.message }, result: null }, refusal.status)
  const fields = { records: sampleRecords(), tokenSeconds: 157_680_000, ...switches }
  const { app, standIn } = await startKit('/v1', word, fields)
  const oauth = addOAuth(
    { app, standIn },
    {
      authorizePath: '/oauth2',
      tokenPath: '/oauth2/token',
      scopes: ['account.read', 'file.read', 'file.create', 'file.update', 'file.delete', 'tape.read', 'tape.update'],
      defaultScopes: ['account.read'],
      // A refresh token is still handed out, but it is deprecated.
      grantTypes: ['authorization_code'],
      answer: (standard) => ({ ...standard, token_type: 'Bearer', scope: undefined }),
    },
  )

  function serve(path, scopes, parameters, result) {
    app.get(`/v1${path}`, (c) => {
      for (const scope of scopes) oauth.requireBearer(c, scope)
      onlyParameters(c, ...parameters)
      return c.json({ error: null, result: result() })
    })
  }
  const byId = (all) => Object.fromEntries(all.map((row) => [row.id, row]))
  serve('/account', ['account.read'], [], () => ({ username: 'owner', email: 'owner@example.com', type: 'basic' }))
  serve('/doc', ['file.read'], ['include_meta'], () => byId(standIn.records.documents))
  serve('/tape', ['tape.read', 'file.read'], [], () => byId(standIn.records.tapes))
  return standIn
}
