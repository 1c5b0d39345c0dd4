package userfile

import (
	"errors"
	"io"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// maxYAMLSize is lower than MaxSize because YAML is parsed whole, at over ten times its size.
const maxYAMLSize = 32 << 20

func (r *Reader) readAuthelia() error {
	text, err := r.wholeText()
	if err != nil {
		return err
	}
	var file struct{ Users yaml.Node }
	documents := yaml.NewDecoder(strings.NewReader(text))
	if err := documents.Decode(&file); err != nil {
		if _, wrongShape := errors.AsType[*yaml.TypeError](err); wrongShape { // its text may quote values
			return errorAt(0, `the YAML must be a map with one "users" key`)
		}
		return errorAt(0, "the YAML is not valid: %s", strings.TrimPrefix(err.Error(), "yaml: "))
	}
	if file.Users.Kind != yaml.MappingNode {
		return errorAt(file.Users.Line, `"users" must be a map from user names to their details`)
	}
	for pair := range slices.Chunk(file.Users.Content, 2) {
		u, mistake := r.autheliaUser(pair[0].Value, pair[1])
		if err := r.emit(pair[0].Line, u, mistake); err != nil {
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

func (r *Reader) wholeText() (string, error) {
	var whole strings.Builder
	err := r.src.eachLine(func(line int, raw string) error {
		text, err := r.text.read(line, raw)
		if err != nil {
			return errorAt(line, "%v", err)
		}
		if whole.WriteString(text); whole.Len() > maxYAMLSize {
			return errYAMLTooLarge
		}
		return nil
	})
	return whole.String(), err
}

var errYAMLTooLarge = errorAt(0, "an Authelia users file can be at most %d MiB: split it", maxYAMLSize>>20)
