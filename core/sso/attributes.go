package sso

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
)

// maxAttributeName bounds the memory that nested names take, since each repeats its parents'.
const maxAttributeName = 256

// Attributes are SAML attributes or JSON claims, as text. A nested claim has a dotted name, such
// as realm_access.roles. Providers send true, "true" and "1" alike, and ids as numbers or strings;
// text is what they have in common.
type Attributes map[string][]string

// UnmarshalJSON reads any JSON object.
func (a *Attributes) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber() // a float would round large ids
	var object map[string]any
	if err := decoder.Decode(&object); err != nil {
		return err
	}
	*a = Attributes{}
	for name, value := range object {
		a.add(name, value)
	}
	return nil
}

func (a Attributes) add(name string, value any) {
	if len(name) > maxAttributeName {
		return
	}
	switch v := value.(type) {
	case nil:
	case []any:
		for _, item := range v {
			a.add(name, item)
		}
	case map[string]any:
		for key, item := range v {
			a.add(name+"."+key, item)
		}
	default:
		a[name] = append(a[name], fmt.Sprint(v))
	}
}

// first returns the first value of the first of these attributes that has one.
func (a Attributes) first(names ...string) string {
	for _, name := range names {
		if values := a[name]; len(values) > 0 && values[0] != "" {
			return values[0]
		}
	}
	return ""
}

func (a Attributes) has(name string) bool { return a.first(name) != "" }

func (a Attributes) isTrue(name string) bool {
	value := a.first(name)
	return value == "1" || strings.EqualFold(value, "true")
}
