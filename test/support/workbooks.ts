// Reads workbooks with SheetJS, which shares no code with the library that writes them.
import { read } from '@e965/xlsx'

/** Each sheet as rows of cells, in which `t` is the type, `v` the value, `z` the format and `w` what Excel shows. */
export function readWorkbook(bytes) {
  const book = read(Buffer.from(bytes), { cellNF: true, dense: true, bookFiles: true })
  function cells(name) {
    const rows = book.Sheets[name]['!data']
    const length = Math.max(...rows.slice(0, 50).flatMap((row) => row.length))
    return Array.from(rows, (row) => Array.from({ length }, (_, index) => row?.[index]))
  }
  return {
    names: book.SheetNames,
    cells,
    /** The rows under the header, by the header's words. */
    records(name) {
      const [header, ...rows] = cells(name)
      return rows.map((row) => Object.fromEntries(header.map(({ v }, index) => [v, row[index]])))
    },
    text: (name) =>
      cells(name)
        .map((row) => row.map((cell) => cell?.w ?? '').join(' | '))
        .join('\n'),
    xml: (name) => String(book.files[`xl/worksheets/sheet${book.SheetNames.indexOf(name) + 1}.xml`].content),
  }
}
