#!/usr/bin/env node
import module from 'node:module'
import { setFlagsFromString } from 'node:v8'

if (Number.parseInt(process.versions.node, 10) < 22) {
  // The console ignores a closed pipe, where the bare stream would end the process.
  console.error(`Warning: Node ${process.versions.node} is past its end of life; unitmirror is best run on Node 24.`)
}

// On a large machine V8 lets the heap quadruple between collections, which is most of a backfill's memory.
setFlagsFromString('--heap-growing-percent=60')

// Most of a short command's time goes on compiling its dependencies. The cache exists from Node 22 on.
module.enableCompileCache?.()
await import('./program.ts')
