import { expect, onTestFinished } from 'vitest'
import { SECRET } from '../support/stora.ts'

/** Changes records and announces each change at a steady rate, however the receiver answers. */
export function startLoad({ sandbox, store }, hook, random, perSecond) {
  /** In the order sent. `status` is 0 where no answer came. */
  const deliveries = []
  const contacts = store.all('contacts')
  const send = async (event) => (await sandbox.deliver(event, hook, SECRET))[0]

  function change() {
    const { id } = random.pick(contacts)
    if (random.chance(0.3))
      return sandbox.event('invoice.created', 'invoices', store.create('invoices', { contact: { id } }).id)
    store.update('contacts', id, { full_name: `Name ${deliveries.length}` })
    return sandbox.event('contact.updated', 'contacts', id)
  }

  const timer = setInterval(() => {
    const event = change()
    const delivery = { id: event.event.id, event, sentAt: Date.now(), status: undefined, answeredAt: undefined }
    deliveries.push(delivery)
    void send(event).then((status) => Object.assign(delivery, { status, answeredAt: Date.now() }))
  }, 1000 / perSecond)
  onTestFinished(() => clearInterval(timer))

  return {
    deliveries,
    acknowledged: () => deliveries.filter(({ status }) => status === 200),
    /** The first second's worth of events in a row, sent since then, that all got 200. One alone could be luck. */
    firstSoundRun(since) {
      let run = []
      for (const delivery of deliveries.filter(({ sentAt }) => sentAt >= since)) {
        run = delivery.status === 200 ? [...run, delivery] : []
        if (run.length === perSecond) return run
      }
      return undefined
    },
    async stop() {
      clearInterval(timer)
      await expect.poll(() => deliveries.every(({ status }) => status !== undefined)).toBe(true)
    },
    /** As the vendor does. An event that got 200 is never sent again. */
    async resendRefused() {
      const refused = deliveries.filter(({ status }) => status !== 200)
      const resend = async () => {
        for (let next = refused.pop(); next; next = refused.pop()) await expect.poll(() => send(next.event)).toBe(200)
      }
      await Promise.all(Array.from({ length: 8 }, resend))
    },
  }
}
