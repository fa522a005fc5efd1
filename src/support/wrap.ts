import stringWidth from 'string-width'

const graphemes = new Intl.Segmenter()

/** In a terminal's cells. Most text is ASCII, which needs no look at each character. */
export function widthOf(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : stringWidth(text)
}

export function padded(text: string, width: number, alignRight = false): string {
  const padding = ' '.repeat(Math.max(0, width - widthOf(text)))
  return alignRight ? padding + text : text + padding
}

function piecesOf(word: string, width: number): string[] {
  if (widthOf(word) <= width) return [word]
  const pieces: string[] = []
  let piece = ''
  for (const { segment } of graphemes.segment(word)) {
    if (piece && widthOf(piece + segment) > width) {
      pieces.push(piece)
      piece = ''
    }
    piece += segment
  }
  return [...pieces, piece]
}

/** Breaks at spaces, and inside a word only if it is wider than a line. Nothing is dropped but spaces at a break. */
export function wrap(text: string, width: number): string[] {
  if (widthOf(text) <= width) return [text]
  const lines: string[] = []
  for (const piece of text.split(/ +/).flatMap((word) => piecesOf(word, width))) {
    const last = lines.at(-1)
    if (last !== undefined && widthOf(last) + 1 + widthOf(piece) <= width) lines[lines.length - 1] = `${last} ${piece}`
    else if (piece) lines.push(piece)
  }
  return lines
}

/** Wraps each line. One that is indented goes on further in, so that it still reads as one item. */
export function paragraphs(text: string, width: number): string {
  const wrapLine = (line: string): string => {
    if (widthOf(line) <= width) return line
    const indent = /^ {0,4}/.exec(line)?.[0] ?? ''
    const hanging = indent && `${indent}  `
    return indent + wrap(line.trimStart(), width - hanging.length).join(`\n${hanging}`)
  }
  return text.split('\n').map(wrapLine).join('\n')
}
