package account

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/core/fault"
)

// PolicyPatch edits an account's own policy, by the keys and values of its JSON. A key that is
// left out stays as it is, and one that is nil is inherited from the gateway again.
type PolicyPatch map[string]any

// Patch returns the patch that makes p the whole of an account's own policy.
func (p Policy) Patch() PolicyPatch {
	patch := PolicyPatch{}
	for field, value := range reflect.ValueOf(p).Fields() {
		if patch[policyKey(field)] = nil; !value.IsZero() {
			patch[policyKey(field)] = value.Interface()
		}
	}
	return patch
}

func policyKey(field reflect.StructField) string {
	key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
	return key
}

// apply returns own with the patch. It refuses a value that is looser than the gateway's, which
// would have no effect and yet look as if it had.
func (patch PolicyPatch) apply(own, base Policy) (Policy, error) {
	for field, target := range reflect.ValueOf(&own).Elem().Fields() {
		key := policyKey(field)
		value, named := patch[key]
		if !named {
			continue
		}
		if target.SetZero(); value == nil {
			continue
		}
		text, err := json.Marshal(value)
		if err != nil || json.Unmarshal(text, target.Addr().Interface()) != nil {
			return own, fault.Invalid(key, "%s must be %s.", key, policyKinds[field.Type.Kind()])
		}
		if own, err = own.Clean(); err != nil {
			return own, err
		}
		asked := base
		reflect.ValueOf(&asked).Elem().FieldByIndex(field.Index).Set(target)
		if base.Tighten(asked).text() != asked.text() {
			floor, _ := json.Marshal(base.Patch()[key])
			return own, fault.Invalid(key, "An account can only tighten the gateway's policy, where %s is %s.", key, floor)
		}
	}
	return own, nil
}

var policyKinds = map[reflect.Kind]string{
	reflect.Int: "a whole number", reflect.Bool: "true or false", reflect.String: "a string", reflect.Slice: "a list of strings",
	reflect.Int64: "a duration, such as 90s, 5m, 12h or 7d",
}

// text is the same for two policies that mean the same.
func (p Policy) text() string {
	p.Methods, p.PasswordClasses = slices.Sorted(slices.Values(p.Methods)), slices.Sorted(slices.Values(p.PasswordClasses))
	text, _ := json.Marshal(p) // no field can fail
	return string(text)
}
