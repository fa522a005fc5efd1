import type { PgBoss } from 'pg-boss'
import { completeAuthorization } from '../connections/authorization.ts'
import type { CompleteAuthorization } from '../http/oauth-callback.ts'
import type { App } from './app.ts'
import { activate } from './registrar.ts'

export function authorizationCompleter(app: App, boss: PgBoss): CompleteAuthorization {
  return async (callback) => {
    const clientOf = async (id: string) => (await app.directory.find(id, { fresh: true }))?.oauth
    const completion = await completeAuthorization(app.database.sql, app.vault, callback, clientOf, app.lifetime.signal)
    if ('id' in completion) await activate(app, boss, completion.id)
    return completion
  }
}
