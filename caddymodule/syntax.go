package caddymodule

import (
	"encoding"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/caddyserver/caddy/v2/caddyconfig/caddyfile"

	"github.com/tenantgate/tenantgate/caddymodule/internal/caddyenv"
)

// syntax is the lines that a Caddyfile block may hold, by their first word.
type syntax[T any] map[string]line[T]

type line[T any] struct {
	repeats bool
	// parse gets the line's arguments, and a dispenser that stands before its block.
	parse func(into *T, args []string, block *caddyfile.Dispenser) error
}

// locatedError already names its line.
type locatedError struct{ error }

// parseBlock reads the block that follows d's token. Check, if there is one, sees each line alone
// in an empty T, so that a wrong value is reported with its line.
func parseBlock[T any](d *caddyfile.Dispenser, name string, into *T, lines syntax[T], check func(*T) error) error {
	seen := map[string]bool{}
	for nesting := d.Nesting(); d.NextBlock(nesting); {
		key := d.Val()
		l, known := lines[key]
		segment := d.NewFromNextSegment()
		var err error
		switch {
		case !known:
			err = fmt.Errorf("unknown option %q; the options are %s", key, strings.Join(slices.Sorted(maps.Keys(lines)), ", "))
		case seen[key] && !l.repeats:
			err = fmt.Errorf("%s is given twice", key)
		default:
			err = l.read(into, segment)
		}
		if alone := new(T); err == nil && check != nil && l.read(alone, segment) == nil {
			err = check(alone)
		}
		if _, located := errors.AsType[locatedError](err); located {
			return err
		} else if err != nil {
			segment.Reset()
			segment.Next()
			if known && !strings.HasPrefix(err.Error(), key) {
				err = fmt.Errorf("%s: %w", key, err)
			}
			return locatedError{segment.Errf("%s: %v", name, err)}
		}
		seen[key] = true
	}
	return nil
}

func (l line[T]) read(into *T, segment *caddyfile.Dispenser) error {
	segment.Reset()
	segment.Next()
	if err := l.parse(into, segment.RemainingArgs(), segment); err != nil {
		return err
	}
	if segment.NextBlock(0) {
		return usage("no block")
	}
	return nil
}

// usage says what a line takes. It never quotes what it got, which could be a secret.
func usage(takes string) error { return errors.New("takes " + takes) }

// word is a line with one argument.
func word[T any, S ~string](field func(*T) *S) line[T] {
	return line[T]{parse: func(into *T, args []string, _ *caddyfile.Dispenser) error {
		if len(args) != 1 || args[0] == "" {
			return usage("one value")
		}
		*field(into) = S(args[0])
		return nil
	}}
}

// words is a line that adds its arguments to a list.
func words[T any](field func(*T) *[]string) line[T] {
	return line[T]{repeats: true, parse: func(into *T, args []string, _ *caddyfile.Dispenser) error {
		if len(args) == 0 {
			return usage("one or more values")
		}
		*field(into) = append(*field(into), args...)
		return nil
	}}
}

// typed is a line whose argument JSON does not hold as free text, so that a placeholder in it is
// expanded when the Caddyfile is adapted.
func typed[T any](fallback string, set func(into *T, text string) error) line[T] {
	return line[T]{parse: func(into *T, args []string, _ *caddyfile.Dispenser) error {
		if len(args) == 0 && fallback != "" {
			args = []string{fallback}
		}
		if len(args) != 1 {
			return usage("one value")
		}
		text, err := caddyenv.Expand(args[0])
		if err != nil {
			return err
		}
		return set(into, text)
	}}
}

// flag is a switch, which a bare key turns on.
func flag[T any](field func(*T) *bool) line[T] {
	return typed("on", func(into *T, text string) error {
		on, known := map[string]bool{"on": true, "true": true, "yes": true, "off": false, "false": false, "no": false}[strings.ToLower(text)]
		if *field(into) = on; !known {
			return usage("nothing, on or off")
		}
		return nil
	})
}

// count is a whole number above zero.
func count[T any](field func(*T) *int) line[T] {
	return typed("", func(into *T, text string) (err error) {
		if *field(into), err = strconv.Atoi(text); err != nil || *field(into) < 1 {
			return usage("a whole number, 1 or more")
		}
		return nil
	})
}

// text is a value that parses itself.
func text[T any](field func(*T) encoding.TextUnmarshaler) line[T] {
	return typed("", func(into *T, text string) error { return field(into).UnmarshalText([]byte(text)) })
}
