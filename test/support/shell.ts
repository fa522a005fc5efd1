import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { scratchFolder } from './cli.ts'

/** Options for `cli` and `launch` that run the command as "$@" in a line of shell, for its redirections and limits. */
export function inShell(line) {
  const cwd = scratchFolder()
  const node = join(cwd, 'node.sh')
  writeFileSync(node, `#!/bin/bash\nset -- '${process.execPath}' "$@"\n${line}\n`, { mode: 0o755 })
  return { cwd, node }
}
