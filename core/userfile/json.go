package userfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"strings"
)

const maxDepth = 200

func (r *Reader) readNDJSON() error {
	return r.src.eachLine(func(line int, text string) error {
		if text = trim(text); text == "" {
			return nil
		}
		if !json.Valid([]byte(text)) {
			return r.emit(line, nil, errors.New("the line is not valid JSON"))
		}
		return r.emitJSON(line, text)
	})
}

// document walks JSON too large to hold: an array of users, or an object with one under "users".
type document struct {
	*Reader
	dec *json.Decoder
}

func (r *Reader) readJSON() error {
	d := document{r, json.NewDecoder(r.src)}
	d.dec.UseNumber()
	first, err := d.token()
	switch {
	case err != nil:
	case first == json.Delim('['):
		err = d.users()
	case first == json.Delim('{'):
		err = d.wrapper()
	default:
		err = errorAt(d.line(), "the JSON is neither an array nor an object")
	}
	if err != nil {
		return err
	}
	if _, err := d.dec.Token(); !errors.Is(err, io.EOF) {
		return errorAt(d.line(), "something follows the end of the JSON")
	}
	return nil
}

// users reads the rest of an array.
func (d document) users() error {
	for d.dec.More() {
		var raw json.RawMessage
		if err := d.dec.Decode(&raw); err != nil {
			return d.invalid(err)
		}
		if err := d.emitJSON(d.src.pass(d.dec.InputOffset()-int64(len(raw))), string(raw)); err != nil {
			return err
		}
	}
	_, err := d.token()
	return err
}

// wrapper reads the rest of the outermost object.
func (d document) wrapper() error {
	found := false
	for d.dec.More() {
		key, err := d.token()
		if err != nil {
			return err
		}
		value, err := d.token()
		if err != nil {
			return err
		}
		name, _ := key.(string)
		if value == json.Delim('[') && strings.EqualFold(name, "users") {
			found, err = true, d.users()
		} else {
			if name == "federatedUsers" {
				d.ignore(name)
			}
			err = d.skip(value)
		}
		if err != nil {
			return err
		}
	}
	if _, err := d.token(); err != nil || found {
		return err
	}
	return errorAt(0, `the JSON has no "users" array (Keycloak includes users only in a command-line export, by default in files named REALM-users-N.json)`)
}

// skip passes over the value that begins with a token, without holding it in memory.
func (d document) skip(token json.Token) (err error) {
	for depth := 0; ; {
		switch token {
		case json.Delim('['), json.Delim('{'):
			depth++
		case json.Delim(']'), json.Delim('}'):
			depth--
		}
		if depth == 0 {
			return nil
		}
		if depth > maxDepth {
			return errorAt(d.line(), "the JSON is nested more than %d deep", maxDepth)
		}
		if token, err = d.token(); err != nil {
			return err
		}
	}
}

func (d document) token() (json.Token, error) {
	token, err := d.dec.Token()
	if err != nil {
		return nil, d.invalid(err)
	}
	d.line()
	return token, nil
}

func (d document) line() int { return d.src.pass(d.dec.InputOffset()) }

// invalid explains a syntax error. The decoder's own offsets don't count what it read as tokens.
func (d document) invalid(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errorAt(d.src.pass(d.src.offset), "the JSON ends early: is the file cut short?")
	}
	rest, _ := io.ReadAll(d.dec.Buffered())
	blank := len(rest) - len(bytes.TrimLeft(rest, " \t\r\n"))
	return errorAt(d.src.pass(d.dec.InputOffset()+int64(blank)), "the JSON that begins here is not valid: %v", err)
}
