package api

import (
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
)

// description is what the OpenAPI document needs to know of a route.
type description struct {
	operation
	in, out reflect.Type
}

var (
	pathParameter = regexp.MustCompile(`\{(\w+)\}`)
	notAWord      = regexp.MustCompile(`[^a-z0-9]+`)
)

// describe builds the document from the routes' own types. Huma's router is not used: its errors
// are set for the whole process, which other Caddy plugins share, and they quote the request.
func (a *API) describe() *huma.OpenAPI {
	schemas := huma.NewMapRegistry("#/components/schemas/", huma.DefaultSchemaNamer)
	document := &huma.OpenAPI{
		OpenAPI: "3.1.0",
		Info:    &huma.Info{Title: "tenantgate", Version: "1", Description: "Every route is also served under /api/v1."},
		Components: &huma.Components{Schemas: schemas, SecuritySchemes: map[string]*huma.SecurityScheme{
			"bearer": {Type: "http", Scheme: "bearer", Description: "An access token or an API key."},
			"cookie": {Type: "apiKey", In: "cookie", Name: web.AccessCookie, Description: "A write also needs X-CSRF-Token."},
		}},
	}
	for _, d := range a.described {
		for _, path := range append([]string{d.Path}, d.Aliases...) {
			document.AddOperation(d.describe(schemas, a.core.Accounts.Hosts.Prefix, path))
		}
	}
	document.AddOperation(describeCheck(schemas, a.core.Accounts.Hosts.Prefix))
	for _, schema := range schemas.Map() {
		if schema.AdditionalProperties == false { // unknown fields are ignored, and answers may grow
			schema.AdditionalProperties = nil
		}
	}
	return document
}

func (d description) describe(schemas huma.Registry, prefix, path string) *huma.Operation {
	id := strings.Trim(notAWord.ReplaceAllString(strings.ToLower(d.Method+" "+path), "-"), "-")
	content := func(t reflect.Type) map[string]*huma.MediaType {
		return map[string]*huma.MediaType{"application/json": {Schema: schemas.Schema(t, true, id)}}
	}
	op := &huma.Operation{
		OperationID: id, Method: d.Method, Path: prefix + path, Summary: d.Summary, Tags: []string{d.Tag}, Extensions: d.Extensions,
		Responses: map[string]*huma.Response{
			strconv.Itoa(d.Status): {Description: "Success", Content: content(d.out)},
			"default":              {Description: "A refusal or a failure", Content: content(reflect.TypeFor[web.Problem]())},
		},
	}
	if d.Access == signedIn {
		op.Security = []map[string][]string{{"bearer": {}}, {"cookie": {}}}
	}
	for _, match := range pathParameter.FindAllStringSubmatch(path, -1) {
		op.Parameters = append(op.Parameters, &huma.Param{Name: match[1], In: "path", Required: true, Schema: &huma.Schema{Type: "string"}})
	}
	switch {
	case d.in.NumField() == 0:
	case hasBody(d.Method):
		op.RequestBody = &huma.RequestBody{Content: content(d.in)}
	default:
		for _, field := range queryFields(d.in) {
			op.Parameters = append(op.Parameters, &huma.Param{Name: jsonName(field), In: "query", Schema: huma.SchemaFromField(schemas, field, id)})
		}
	}
	return op
}
