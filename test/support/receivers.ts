import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { SMTPServer } from 'smtp-server'
import { onTestFinished } from 'vitest'

/** In every address and login below. Nothing that the product prints or sends may repeat it. */
export const HUSH = 'hush-hush'

/** Keeps the requests that it accepts. Set `answer` to another status, or to 'hang'. */
export async function httpReceiver() {
  const receiver = { url: '', answer: 200, tries: 0, messages: [] }
  const server = createServer(async (request, response) => {
    const body = await text(request)
    receiver.tries += 1
    if (receiver.answer === 'hang') return
    if (receiver.answer === 200) receiver.messages.push(body ? JSON.parse(body) : request.method)
    response.writeHead(receiver.answer).end(request.url)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  receiver.url = `http://127.0.0.1:${server.address().port}/${HUSH}?key=${HUSH}`
  return receiver
}

export async function mailReceiver() {
  const messages = []
  const server = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    allowInsecureAuth: true,
    closeTimeout: 1,
    onAuth: ({ username, password }, _session, done) =>
      password === `${HUSH}/@` ? done(null, { user: username }) : done(new Error(`Not ${password}`)),
    onRcptTo: ({ address }, _session, done) => done(address.startsWith('nobody') ? new Error('Unknown') : null),
    async onData(stream, _session, done) {
      messages.push((await text(stream)).replaceAll('=\r\n', ''))
      done()
    },
  })
  await once(server.on('error', () => undefined).listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close())
  const env = {
    SMTP_URL: `smtp://mirror:${HUSH}%2F%40@127.0.0.1:${server.server.address().port}`,
    MAIL_FROM: 'Mirror <mirror@example.com>',
    ALERT_EMAIL: 'owner@example.com',
  }
  return { env, messages }
}
