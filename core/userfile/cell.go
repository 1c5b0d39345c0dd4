package userfile

import "strings"

const (
	// formulaStarts holds what makes a spreadsheet evaluate a cell, in both widths, and the
	// apostrophe, which must be escaped for escaping to be undone.
	formulaStarts = "=+-@＝＋－＠'"
	// cellBreaks is where a spreadsheet may begin a new cell. One that expects another separator
	// than the file's does not see the quotes around a cell either.
	cellBreaks = ",;|\t\r\n"
)

// EscapeCell makes text safe to open in a spreadsheet: what could be taken for a formula, at the
// start or after a separator, gets an apostrophe in front. Quoting is left to the CSV writer.
// A [Reader] undoes it.
func EscapeCell(text string) string {
	return mapPieces(text, func(piece string, first bool) string {
		if needsEscape(piece, first) {
			return "'" + piece
		}
		return piece
	})
}

func needsEscape(piece string, first bool) bool {
	bare := strings.TrimLeftFunc(piece, func(c rune) bool { return isBlank(c) || c == '"' })
	return first && strings.IndexAny(piece, "\t\r\n") == 0 || strings.IndexAny(bare, formulaStarts) == 0
}

// unescapeCell leaves a name such as "'t Hooft" alone. An address always loses its apostrophe,
// since some systems put one before every cell.
func unescapeCell(cell string, isAddress bool) string {
	if !strings.Contains(cell, "'") {
		return cell
	}
	return mapPieces(cell, func(piece string, first bool) string {
		if text, marked := strings.CutPrefix(piece, "'"); marked && (first && isAddress || needsEscape(text, first)) {
			return text
		}
		return piece
	})
}

// mapPieces cuts text after each of the cellBreaks, and joins what change makes of the pieces.
func mapPieces(text string, change func(piece string, first bool) string) string {
	var out strings.Builder
	for first := true; text != ""; first = false {
		end := strings.IndexAny(text, cellBreaks) + 1
		if end == 0 {
			end = len(text)
		}
		out.WriteString(change(text[:end], first))
		text = text[end:]
	}
	return out.String()
}
