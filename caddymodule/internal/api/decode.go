package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
)

const maxBody = 64 << 10

var (
	errTooLarge        = fault.New(fault.BodyTooLarge, "The request body is larger than 64 KiB.")
	errLinkNeedsIntent = fault.New(fault.BadRequest, "Send this token by POST, or by GET with Accept: application/json.")
)

func hasBody(method string) bool {
	return method != http.MethodGet && method != http.MethodHead && method != http.MethodDelete
}

// decode fills in a route's input. Its errors never quote a value, which could be a secret.
func decode(w http.ResponseWriter, r *http.Request, in any) error {
	if !hasBody(r.Method) {
		return decodeQuery(r, reflect.ValueOf(in).Elem())
	}
	if r.ContentLength > maxBody {
		return errTooLarge
	}
	kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return errTooLarge
	} else if err != nil {
		return fault.Wrap(err, fault.BadRequest, "The request body ended early.")
	}
	if body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\uFEFF"))); len(body) == 0 && len(r.PostForm) == 0 {
		return nil
	}
	// This is also what keeps another site's form from signing a browser in.
	if kind != "application/json" && !strings.HasSuffix(kind, "+json") {
		return fault.New(fault.UnsupportedMediaType, "The Content-Type must be application/json.")
	}
	return explainJSON(json.Unmarshal(body, in))
}

func explainJSON(err error) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fault.New(fault.MalformedJSON, "The request body is not valid JSON, at byte %d.", syntax.Offset)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if mismatch.Field == "" {
			return fault.New(fault.MalformedJSON, "The request body must be a JSON object.")
		}
		return fault.Invalid(mismatch.Field, "%s must be %s.", mismatch.Field, jsonKind(mismatch.Type))
	}
	if _, ok := errors.AsType[*time.ParseError](err); ok {
		return fault.New(fault.ValidationFailed, "A time must be in RFC 3339 form, such as 2030-01-31T09:00:00Z.")
	}
	if err != nil {
		return fault.New(fault.ValidationFailed, "A value is wrong: %v.", err) // from a type's own UnmarshalText
	}
	return nil
}

func jsonKind(t reflect.Type) string {
	if _, text := reflect.PointerTo(t).MethodByName("UnmarshalText"); text {
		return "a string"
	}
	switch t.Kind() {
	case reflect.String:
		return "a string"
	case reflect.Bool:
		return "true or false"
	case reflect.Slice:
		return "a list"
	case reflect.Struct, reflect.Map:
		return "an object"
	}
	return "a whole number"
}

// decodeQuery fills a struct's string and int fields from the parameters of their JSON names.
func decodeQuery(r *http.Request, in reflect.Value) error {
	query := r.URL.Query()
	for _, field := range queryFields(in.Type()) {
		name, target := jsonName(field), in.FieldByIndex(field.Index)
		text := query.Get(name)
		if target.Kind() == reflect.String {
			target.SetString(text)
		} else if n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 32); err == nil {
			target.SetInt(n)
		} else if text != "" {
			return fault.Invalid(name, "%s must be a whole number.", name)
		}
	}
	return nil
}

func queryFields(t reflect.Type) (fields []reflect.StructField) {
	for _, field := range reflect.VisibleFields(t) {
		if kind := field.Type.Kind(); kind == reflect.String || kind == reflect.Int {
			fields = append(fields, field)
		}
	}
	return fields
}

func jsonName(field reflect.StructField) string {
	name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
	return name
}
