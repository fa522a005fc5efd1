// @supabase/stripe-sync-engine behind Hono, with backfill and revalidation off. Its ES build creates no tables.
const { serve } = require('@hono/node-server')
const { runMigrations, StripeSync } = require('@supabase/stripe-sync-engine')
const { Hono } = require('hono')
const Stripe = require('stripe')

async function main({ DATABASE_URL: databaseUrl, SECRET: stripeWebhookSecret, API_PORT: port }) {
  await runMigrations({ databaseUrl, schema: 'stripe' })
  const options = {
    stripeSecretKey: 'sk_test_unused',
    stripeWebhookSecret,
    backfillRelatedEntities: false,
    autoExpandLists: false,
  }
  const sync = new StripeSync({ ...options, poolConfig: { connectionString: databaseUrl } })
  sync.stripe = new Stripe('sk_test_unused', { host: '127.0.0.1', port, protocol: 'http' })
  const app = new Hono().post('/webhooks/stora', async (c) => {
    await sync.processWebhook(await c.req.text(), c.req.header('x-stora-signature'))
    return c.json({ received: true })
  })
  serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 }, (address) =>
    console.log(`Listening on http://127.0.0.1:${address.port}`),
  )
}

void main(process.env)
