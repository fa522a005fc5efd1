#!/usr/bin/env node
import module from 'node:module'
import { restrainHeap } from '../support/heap.ts'

if (Number.parseInt(process.versions.node, 10) < 22) {
  // The console ignores a closed pipe, where the bare stream would end the process.
  console.error(`Warning: Node ${process.versions.node} is past its end of life; unitmirror is best run on Node 24.`)
}

restrainHeap()

// Most of a short command's time goes on compiling its dependencies. The cache exists from Node 22 on.
module.enableCompileCache?.()
await import('./program.ts')
