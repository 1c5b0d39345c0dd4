package console

import "strings"

// Patterns lists every route, as a method and a path below /console/accounts.
func Patterns() (patterns []string) {
	for _, r := range routes {
		for method := range strings.FieldsSeq(r.methods) {
			patterns = append(patterns, method+" "+r.path)
		}
	}
	return patterns
}
