import { writeFileSync } from 'node:fs'
import { z } from 'zod'
import { profileSchema } from '../src/sources/profile/schema.ts'

writeFileSync('profiles/profile.schema.json', `${JSON.stringify(z.toJSONSchema(profileSchema), null, 2)}\n`)
