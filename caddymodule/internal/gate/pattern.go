package gate

import (
	"fmt"
	"net/url"
	"strings"
	"unicode"
)

// Pattern matches paths. As in Caddy's path matcher, a * at either end stands for anything, and
// one in the middle for part of one segment.
type Pattern string

// ParsePattern checks a pattern, and decodes it.
func ParsePattern(text string) (Pattern, error) {
	decoded, err := url.PathUnescape(text)
	if err != nil || !strings.HasPrefix(text, "/") && !strings.HasPrefix(text, "*") || strings.ContainsAny(text, "?#") {
		return "", fmt.Errorf("%q is not a path pattern, such as /health, /static/* or *.css", text)
	}
	return Pattern(decoded), nil
}

func (p Pattern) matches(path string) bool {
	pattern, anyEnd := strings.CutSuffix(string(p), "*")
	pattern, anyStart := strings.CutPrefix(pattern, "*")
	switch {
	case strings.Contains(pattern, "*"):
		return matchSegments(pattern, path, anyStart, anyEnd)
	case anyStart && anyEnd:
		return strings.Contains(path, pattern)
	case anyStart:
		return strings.HasSuffix(path, pattern)
	case anyEnd:
		return strings.HasPrefix(path, pattern)
	}
	return path == pattern
}

// matchSegments follows every way to match at once, so that no path makes it backtrack.
func matchSegments(pattern, path string, anyStart, anyEnd bool) bool {
	reached := make([]bool, len(path)+1) // the offsets in path at which the pattern so far can end
	for i := range reached {
		reached[i] = anyStart || i == 0
	}
	for _, c := range []byte(pattern) {
		if c == '*' {
			for i := range len(path) {
				reached[i+1] = reached[i+1] || reached[i] && path[i] != '/'
			}
			continue
		}
		for i := len(path); i > 0; i-- {
			reached[i] = reached[i-1] && path[i-1] == c
		}
		reached[0] = false
	}
	for i, ok := range reached {
		if ok && (anyEnd || i == len(path)) {
			return true
		}
	}
	return false
}

// fold takes case away as any upstream might, the long s and the Kelvin sign included.
func fold(path string) string {
	for i := range len(path) {
		if c := path[i]; 'A' <= c && c <= 'Z' || c > unicode.MaxASCII {
			return strings.Map(func(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }, path)
		}
	}
	return path
}
