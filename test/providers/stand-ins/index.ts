import { doctape } from './doctape.ts'
import { savvycal } from './savvycal.ts'
import { scopestack } from './scopestack.ts'
import { shootproof } from './shootproof.ts'
import { storehippo } from './storehippo.ts'
import { supla } from './supla.ts'
import { webmini } from './webmini.ts'

/** Each starts a provider's stand-in on loopback, and takes that stand-in's switches as an optional argument. */
export const standIns = { shootproof, savvycal, supla, storehippo, scopestack, doctape, webmini }
