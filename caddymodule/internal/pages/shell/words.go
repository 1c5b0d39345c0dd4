package shell

import (
	"strings"
	"unicode"
)

// Words splits what was typed as a list, whatever is between its items. It is never nil.
func Words(text string) []string {
	return append([]string{}, strings.FieldsFunc(text, func(c rune) bool { return unicode.IsSpace(c) || c == ',' || c == ';' })...)
}
