package gatewaytest

import (
	"strings"

	"github.com/tenantgate/tenantgate/internal/pagetest"
)

// WantText fails the test unless the answer's source holds all the texts.
func (r *Response) WantText(texts ...string) *Response {
	r.env.T.Helper()
	for _, text := range texts {
		if !strings.Contains(r.Text, text) {
			r.env.T.Fatalf("%s (%d) lacks %q:\n%s", r.URL.Path, r.Status, text, r.Text)
		}
	}
	return r
}

// WantNoText fails the test if the answer's source holds any of the texts.
func (r *Response) WantNoText(texts ...string) *Response {
	r.env.T.Helper()
	for _, text := range texts {
		if strings.Contains(r.Text, text) {
			r.env.T.Fatalf("%s (%d) holds %q:\n%s", r.URL.Path, r.Status, text, r.Text)
		}
	}
	return r
}

// WantPage fails the test unless the answer is a page that passes [pagetest.Check].
func (r *Response) WantPage() *Response {
	r.env.T.Helper()
	if err := pagetest.Check(r.Header, r.Text); err != nil {
		r.env.T.Fatalf("%s: %v", r.URL.Path, err)
	}
	return r
}
