import { TOKENS } from '../../connections/tokens.ts'
import { valueAt } from '../../support/json.ts'
import type { OAuthClient } from '../../upstream/authorization-code.ts'
import type { Caller } from '../../upstream/budget.ts'
import { type ClientOptions, createClient, selfSigned } from '../../upstream/client.ts'
import { isRefusal } from '../../upstream/errors.ts'
import type { Tokens } from '../../upstream/oauth2.ts'
import { errorCodeIn } from '../../upstream/refusals.ts'
import type { Surroundings } from '../kind.ts'

const refusalIn: ClientOptions['refusalIn'] = ({ body }) =>
  valueAt(body, ['stat']) === 'fail'
    ? { kind: 'invalid', code: errorCodeIn(body), words: errorCodeIn(body) }
    : undefined

export async function revoke(
  revokeUrl: string,
  oauth: OAuthClient,
  id: string,
  { sql, vault }: Surroundings,
  caller: Caller,
): Promise<void> {
  const tokens = await vault.get<Tokens>(sql, id, TOKENS)
  if (!tokens) return
  const url = new URL(
    new URL(oauth.token.url).origin + revokeUrl.replace('{token}', encodeURIComponent(tokens.accessToken)),
  )
  const client = createClient({ ...oauth.token, credentials: selfSigned([tokens.accessToken]), refusalIn })
  // No provider that we know of states the method.
  await client({ url, ignoresBody: true }, caller).catch((error: unknown) => {
    if (!isRefusal(error, 'no_endpoint')) throw error
    return client({ url, method: 'POST', ignoresBody: true }, caller)
  })
}
