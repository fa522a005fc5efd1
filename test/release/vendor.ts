import { once } from 'node:events'
import { createServer, request } from 'node:http'
import { onTestFinished } from 'vitest'
import { startStoraSandbox } from '../../src/sandbox/stora/index.ts'

/**
 * A sandbox behind a door that opens only to `token`. The sandbox makes a new token at each start, and the one that a
 * release stored has to go on working.
 */
export async function startVendor(token, options = {}) {
  const sandbox = await startStoraSandbox({ rateLimit: null, ...options })
  const door = createServer((incoming, outgoing) => {
    const known = incoming.headers.authorization === `Bearer ${token}`
    const headers = { ...incoming.headers, authorization: `Bearer ${known ? sandbox.token : 'unknown'}` }
    const onward = request(sandbox.url, { path: incoming.url, method: incoming.method, headers }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    )
    incoming.pipe(onward.on('error', () => outgoing.destroy()))
  })
  await once(door.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    door.close().closeAllConnections()
    return sandbox.close()
  })
  return { sandbox, url: `http://127.0.0.1:${door.address().port}` }
}
