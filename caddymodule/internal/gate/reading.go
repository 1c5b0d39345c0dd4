package gate

import (
	"encoding/hex"
	"net/url"
	"slices"
	"strings"
)

// maxReadings bounds the work for one path. A path with more is never public, and every rule applies.
const maxReadings = 96

// read appends every way in which an upstream might read a path, and reports whether that is all.
// We forward a path as it came, and cannot know which of these steps the upstream takes, or in
// what order.
func read(u *url.URL, readings []string) ([]string, bool) {
	if u.RawPath == "" && isPlain(u.Path) {
		return append(readings, u.Path), true
	}
	first := len(readings)
	readings = append(readings, unescape(u.EscapedPath(), func(c byte) bool { return !isSpecial(c) && c != '/' && c != '.' || c == ' ' }))
	for i := first; i < len(readings); i++ {
		for _, step := range steps {
			next := step(readings[i])
			if slices.Contains(readings[first:], next) {
				continue
			}
			if len(readings)-first == maxReadings {
				return readings, false
			}
			readings = append(readings, next)
		}
	}
	return readings, true
}

func isSpecial(c byte) bool {
	return c <= ' ' || c == '%' || c == '\\' || c == ';' || c == '?' || c == '#'
}

// isPlain reports whether no step would change a path.
func isPlain(path string) bool {
	var last byte
	for _, c := range []byte(path) {
		if c < 'a' && (isSpecial(c) || c == '/' && (last == '.' || last == '/')) {
			return false
		}
		last = c
	}
	return last != '.'
}

var steps = []func(string) string{
	func(p string) string { return unescape(p, func(byte) bool { return true }) },
	func(p string) string { return unescape(p, func(c byte) bool { return c == '.' }) }, // the URL standard
	func(p string) string { return unescape(p, func(c byte) bool { return c != '.' && c != '%' }) },
	func(p string) string { return strings.ReplaceAll(p, `\`, "/") },
	func(p string) string { return eachSegment(p, func(s string) string { return before(s, ";") }) }, // servlets
	func(p string) string { return before(p, ";") },
	func(p string) string { return before(p, "?#\x00") }, // a second parser, or C
	func(p string) string { return eachSegment(p, trimPadding) },
	mergeSlashes,
	removeDots,
	dropAuthority,
}

// unescape decodes the escapes of the bytes that want accepts, and leaves the rest.
func unescape(path string, want func(byte) bool) string {
	if !strings.Contains(path, "%") {
		return path
	}
	out := make([]byte, 0, len(path))
	for i := 0; i < len(path); i++ {
		c := [1]byte{path[i]}
		if path[i] == '%' && i+2 < len(path) {
			if _, err := hex.Decode(c[:], []byte(path[i+1:i+3])); err == nil && want(c[0]) {
				i += 2
			} else {
				c[0] = '%'
			}
		}
		out = append(out, c[0])
	}
	return string(out)
}

func before(text, stops string) string {
	if at := strings.IndexAny(text, stops); at >= 0 {
		return text[:at]
	}
	return text
}

func eachSegment(path string, change func(string) string) string {
	segments := strings.Split(path, "/")
	for i, segment := range segments {
		segments[i] = change(segment)
	}
	return strings.Join(segments, "/")
}

// trimPadding drops what URL parsers and Windows ignore: tabs, line breaks, and spaces and dots at the end.
func trimPadding(segment string) string {
	segment = strings.TrimFunc(dropBreaks.Replace(segment), func(r rune) bool { return r <= ' ' })
	if trimmed := strings.TrimRight(segment, ". "); trimmed != "" {
		return trimmed
	}
	return segment
}

var dropBreaks = strings.NewReplacer("\t", "", "\r", "", "\n", "")

func mergeSlashes(path string) string {
	for strings.Contains(path, "//") {
		path = strings.ReplaceAll(path, "//", "/")
	}
	return path
}

// removeDots resolves dot segments as RFC 3986 does, without merging slashes.
func removeDots(path string) string {
	segments := strings.Split(path, "/")
	kept := segments[:1:1]
	for i, segment := range segments[1:] {
		if segment == ".." && len(kept) > 1 {
			kept = kept[:len(kept)-1]
		}
		if segment != "." && segment != ".." {
			kept = append(kept, segment)
		} else if i == len(segments)-2 {
			kept = append(kept, "")
		}
	}
	return strings.Join(kept, "/")
}

// dropAuthority reads //x/admin as a URL parser does: the path /admin on the host x.
func dropAuthority(path string) string {
	if !strings.HasPrefix(path, "//") {
		return path
	}
	_, rest, _ := strings.Cut(strings.TrimLeft(path, "/"), "/")
	return "/" + rest
}
