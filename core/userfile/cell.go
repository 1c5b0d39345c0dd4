package userfile

import "strings"

// formulaStarts holds what makes a spreadsheet evaluate a cell, in both widths, and the
// apostrophe, which must be escaped for escaping to be undone.
const formulaStarts = "=+-@＝＋－＠'"

// EscapeCell makes text safe to open in a spreadsheet: what could be taken for a formula gets
// an apostrophe in front. Quoting is left to the CSV writer. A [Reader] undoes it.
func EscapeCell(text string) string {
	if needsEscape(text) {
		return "'" + text
	}
	return text
}

func needsEscape(text string) bool {
	return strings.IndexAny(text, "\t\r\n") == 0 ||
		strings.IndexAny(strings.TrimLeftFunc(text, isBlank), formulaStarts) == 0
}

// unescapeCell leaves a name such as "'t Hooft" alone. An address always loses its apostrophe,
// since some systems put one before every cell.
func unescapeCell(cell string, isAddress bool) string {
	if text, marked := strings.CutPrefix(cell, "'"); marked && (isAddress || needsEscape(text)) {
		return text
	}
	return cell
}
