package userfile

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// The YAML parser holds all that it is given, at some 25 times the size. So a long file is cut
// between users into parts, each parsed on its own.
const (
	yamlPartSize    = 256 << 10
	maxYAMLPartSize = 4 << 20
)

var usersBlock = regexp.MustCompile(`^["']?users["']?[ \t]*:\s*($|#)`)

func (r *Reader) readAuthelia() error {
	var (
		part       strings.Builder
		above      int // what to add to a line of the part to get the file's
		inUsers    bool
		userIndent int
	)
	err := r.src.eachLine(func(line int, raw string) error {
		text, err := r.text.read(line, raw)
		if err != nil {
			return errorAt(line, "%v", err)
		}
		content := strings.TrimLeft(text, " ")
		switch indent := len(text) - len(content); {
		case trim(content) == "", content[0] == '#':
		case indent == 0:
			inUsers, userIndent = usersBlock.MatchString(text), 0
		case userIndent == 0:
			userIndent = indent
		case inUsers && indent == userIndent && part.Len() > yamlPartSize:
			if err := r.autheliaPart(part.String(), above); err != nil {
				return err
			}
			part.Reset()
			part.WriteString("users:\n")
			above = line - 2
		}
		if part.WriteString(text); part.Len() > maxYAMLPartSize {
			return errorAt(line, `YAML of over %d MiB must have each user as an indented key below "users:"`, maxYAMLPartSize>>20)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return r.autheliaPart(part.String(), above)
}

func (r *Reader) autheliaPart(text string, above int) error {
	var file struct{ Users yaml.Node }
	documents := yaml.NewDecoder(strings.NewReader(text))
	if err := documents.Decode(&file); err != nil {
		return invalidYAML(err, above)
	}
	if file.Users.Kind != yaml.MappingNode {
		return errorAt(above+file.Users.Line, `"users" must be a map from user names to their details`)
	}
	for pair := range slices.Chunk(file.Users.Content, 2) {
		u, mistake := r.autheliaUser(pair[0].Value, pair[1])
		if err := r.emit(above+pair[0].Line, u, mistake); err != nil {
			return err
		}
	}
	for {
		var more any
		if err := documents.Decode(&more); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil || more != nil {
			return errorAt(0, "the file holds a second YAML document: import each on its own")
		}
	}
}

func invalidYAML(err error, above int) error {
	if _, wrongShape := errors.AsType[*yaml.TypeError](err); wrongShape { // its text may quote values
		return errorAt(0, `the YAML must be a map with one "users" key`)
	}
	line, cause := 0, strings.TrimPrefix(err.Error(), "yaml: ")
	if _, err := fmt.Sscanf(cause, "line %d:", &line); err == nil {
		_, cause, _ = strings.Cut(cause, ": ")
		line += above
	}
	if above > 0 && strings.HasPrefix(cause, "unknown anchor") {
		cause += fmt.Sprintf(" (anchors work only in a file of up to %d KiB)", yamlPartSize>>10)
	}
	return errorAt(line, "the YAML is not valid: %s", cause)
}

func (r *Reader) autheliaUser(login string, node *yaml.Node) (*user, error) {
	var details map[string]yaml.Node
	if node.Decode(&details) != nil || len(details) == 0 {
		return nil, errors.New("a user's details must be a map, with each key once")
	}
	u := new(user)
	u.set(loginField, "the user's key", login)
	for _, key := range slices.Sorted(maps.Keys(details)) {
		f, value := fieldNamed(key), details[key]
		var text string
		switch {
		case f == unknownField:
			r.ignore(key)
		case value.Decode(&text) != nil:
			u.fail("%q must be a single value, not a list or a map", key)
		default:
			u.set(f, key, text)
		}
	}
	return u, nil
}
