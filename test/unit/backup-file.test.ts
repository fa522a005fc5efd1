import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { open } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { gunzipSync } from 'node:zlib'
import { expect, onTestFinished, test } from 'vitest'
import { manifestLine, readContents } from '../../src/backup/contents.ts'
import { BadFile, seal, unseal } from '../../src/backup/envelope.ts'

const joined = async (chunks) => Buffer.concat(await Array.fromAsync(chunks))

test('zcat reads a sealed file, and any cut, changed byte or addition is noticed', { timeout: 60_000 }, async () => {
  const folder = mkdtempSync(join(tmpdir(), 'unitmirror-test-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  async function opened(bytes) {
    writeFileSync(join(folder, 'file'), bytes)
    const file = await open(join(folder, 'file'))
    return joined(unseal(file, new AbortController().signal)).finally(() => file.close())
  }
  const content = Buffer.from('a row\n')
  const sealed = await joined(seal(Readable.from([content])))
  expect([gunzipSync(sealed), await opened(sealed)]).toEqual([content, content])
  await expect(opened(Buffer.concat([sealed, Buffer.of(0)]))).rejects.toThrow(BadFile)
  await expect(opened(Buffer.concat([sealed, sealed]))).rejects.toThrow(BadFile)
  for (const [at, byte] of sealed.entries()) {
    await expect(opened(sealed.subarray(0, at)), `cut at ${at}`).rejects.toThrow(BadFile)
    await expect(opened(sealed.with(at, byte ^ 1)), `changed at ${at}`).rejects.toThrow(BadFile)
  }
})

test('tables are told apart wherever the chunks and blocks end', async () => {
  const manifest = { release: '1.0.0', taken_at: '2026-01-31T09:00:00.000Z', migrations: [1], tables: [] }
  const tables = ['', 'é\t\\N\n\\\\.\n', '', '', '\n\n', 'ends in \\\\.\n', '']
  const bytes = Buffer.concat([manifestLine(manifest), Buffer.from(tables.map((rows) => `${rows}\\.\n`).join(''))])
  for (const chunkBytes of [1, 2, 3, 5, 7, 1000]) {
    for (const blockBytes of [1, 4, 9, 1000]) {
      const chunks = Array.from({ length: Math.ceil(bytes.length / chunkBytes) }, (_, index) =>
        bytes.subarray(index * chunkBytes, (index + 1) * chunkBytes),
      )
      const contents = readContents(Readable.from(chunks), blockBytes)
      expect(await contents.manifest()).toEqual(manifest)
      for (const rows of tables) expect((await joined(contents.rows())).toString()).toBe(rows)
      await contents.expectEnd()
      await expect(joined(contents.rows())).rejects.toThrow(BadFile)
    }
  }
})
