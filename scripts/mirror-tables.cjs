// drizzle-kit finds tables among a module's exports. CommonJS can compute those, so a new resource needs no line here.
const { tableResources } = require('../src/sources/kinds.ts')
const { drizzleSchema } = require('../src/sources/drizzle-schema.ts')

module.exports = drizzleSchema(tableResources)
