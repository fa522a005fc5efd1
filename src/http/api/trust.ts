import { z } from '@hono/zod-openapi'
import { NOTICE_KINDS } from '../../health/report-needs.ts'

/** What every answer with figures says about how far they can be trusted. */
export const trust = {
  complete: z.boolean().describe('False while a list that the figures need has never been read to its end.'),
  notices: z.array(
    z.object({
      kind: z
        .enum(NOTICE_KINDS)
        .describe('A needed list is unread or behind, or the connection is otherwise unhealthy.'),
      connection_id: z.string(),
      resources: z.array(z.string()),
      message: z.string().describe('The cause and the remedy.'),
    }),
  ),
}
