package api

import (
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"
)

type checkRequest struct {
	Proxy string `json:"proxy,omitempty" enum:"nginx" doc:"With nginx, a redirect is a 401 with a Location, and a 404 is a 403."`
}

// describeCheck describes the one route that is served elsewhere, since it needs a site's rules.
func describeCheck(schemas huma.Registry, prefix string) *huma.Operation {
	d := description{
		operation: operation{Method: http.MethodGet, Tag: tagService, Status: http.StatusOK, Summary: "The gate, for a proxy in trusted_proxies"},
		in:        reflect.TypeFor[checkRequest](), out: reflect.TypeFor[done](),
	}
	op := d.describe(schemas, prefix, "/check")
	for _, name := range []string{"X-Forwarded-Method", "X-Forwarded-Host", "X-Forwarded-Uri"} {
		op.Parameters = append(op.Parameters, &huma.Param{Name: name, In: "header", Required: true, Schema: &huma.Schema{Type: "string"}})
	}
	op.Responses["200"] = &huma.Response{Description: "The request may go on, with this answer's identity headers, Cookie and Authorization"}
	op.Responses["302"] = &huma.Response{Description: "A navigation that needs a sign-in first"}
	return op
}
