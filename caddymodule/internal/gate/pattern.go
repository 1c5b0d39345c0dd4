package gate

import (
	"fmt"
	"net/url"
	"strings"
	"unicode"
)

// Pattern matches paths. As in Caddy's path matcher, a * at either end stands for anything, and
// one in the middle for part of one segment.
type Pattern struct {
	text                        string // without the stars at its ends
	anyStart, anyInside, anyEnd bool
}

// ParsePattern checks a pattern, and decodes it.
func ParsePattern(text string) (p Pattern, err error) {
	p.text, err = url.PathUnescape(text)
	if err != nil || !strings.HasPrefix(text, "/") && !strings.HasPrefix(text, "*") || strings.ContainsAny(text, "?#") {
		return Pattern{}, fmt.Errorf("%q is not a path pattern, such as /health, /static/* or *.css", text)
	}
	p.anyStart, p.anyEnd = strings.HasPrefix(p.text, "*"), strings.HasSuffix(p.text, "*")
	p.text = strings.Trim(p.text, "*")
	p.anyInside = strings.Contains(p.text, "*")
	return p, nil
}

func (p *Pattern) matches(path string) bool {
	switch {
	case p.anyInside:
		return matchSegments(p.text, path, p.anyStart, p.anyEnd)
	case p.anyStart && p.anyEnd:
		return strings.Contains(path, p.text)
	case p.anyStart:
		return strings.HasSuffix(path, p.text)
	case p.anyEnd:
		return strings.HasPrefix(path, p.text)
	}
	return path == p.text
}

// lacksOnlySlash reports whether a path would match up to the pattern's last slash, if it had one more.
func (p *Pattern) lacksOnlySlash(path string) bool {
	text, slash := strings.CutSuffix(p.text, "/")
	return slash && (&Pattern{text: text, anyStart: p.anyStart, anyInside: p.anyInside}).matches(path)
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
