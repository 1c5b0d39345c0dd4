package harness

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// Fields is what a user enters in a form, by the inputs' names.
type Fields map[string]string

// Form is a form as a browser would send it. A test may alter it before [Form.Submit].
type Form struct {
	Method string
	Action *url.URL
	Values url.Values

	page *Response
}

// Submit fills in and sends the page's form that has the button; see [Response.Form].
func (r *Response) Submit(button string, fields Fields) *Response {
	r.t.Helper()
	return r.Form(button, fields).Submit()
}

// Form returns the first form with an input for each of the fields and a submit button whose text
// holds button, which may be empty. Other inputs keep the values that the page gave them.
func (r *Response) Form(button string, fields Fields) *Form {
	r.t.Helper()
	page := r.parseHTML()
	for _, form := range elements(page, "form") {
		controls := controlsOf(page, form)
		pressed := slices.IndexFunc(controls, func(n *html.Node) bool {
			return inputType(n) == "submit" && strings.Contains(cmp.Or(textOf(n), attr(n, "value")), button)
		})
		if pressed >= 0 && hasInputs(controls, fields) {
			return r.newForm(form, controls, controls[pressed], fields)
		}
	}
	r.fail("want a form with the button %q and inputs for %q", button, fields)
	return nil
}

func (r *Response) newForm(form *html.Node, controls []*html.Node, button *html.Node, fields Fields) *Form {
	r.t.Helper()
	action, err := r.URL.Parse(cmp.Or(attr(button, "formaction"), attr(form, "action")))
	must(r.t, err)
	values := url.Values{}
	for _, control := range controls {
		if value, sent := valueOf(control); attr(control, "name") != "" && (sent || control == button) {
			values.Add(attr(control, "name"), value)
		}
	}
	for name, value := range fields {
		values.Set(name, value)
	}
	method := cmp.Or(attr(button, "formmethod"), attr(form, "method"), http.MethodGet)
	return &Form{Method: strings.ToUpper(method), Action: action, Values: values, page: r}
}

// Submit sends the form through the client that fetched its page.
func (f *Form) Submit() *Response {
	f.page.t.Helper()
	client := f.page.client.Navigating()
	if f.Method == http.MethodGet {
		target := *f.Action
		target.RawQuery = f.Values.Encode()
		return client.Get("", target.String())
	}
	client = client.With("Origin", f.page.URL.Scheme+"://"+f.page.URL.Host)
	return client.Do(f.Method, "", f.Action.String(), f.Values)
}

// Link returns the whole address of the page's first link that holds the text.
func (r *Response) Link(text string) string {
	r.t.Helper()
	for _, link := range elements(r.parseHTML(), "a") {
		if target, err := r.URL.Parse(attr(link, "href")); err == nil && strings.Contains(textOf(link), text) {
			return target.String()
		}
	}
	r.fail("want a link %q", text)
	return ""
}

// WantText checks that the page's text, with entities decoded and white space folded, holds all
// the texts.
func (r *Response) WantText(texts ...string) *Response {
	r.t.Helper()
	wantContains(r.t, "the page "+r.URL.String(), textOf(r.parseHTML()), texts)
	return r
}

func (r *Response) parseHTML() *html.Node {
	r.t.Helper()
	page, err := html.ParseWithOptions(strings.NewReader(r.Body), html.ParseOptionEnableScripting(false))
	must(r.t, err)
	return page
}

// controlsOf returns the enabled controls inside a form, and those that name it from outside.
func controlsOf(page, form *html.Node) []*html.Node {
	return slices.DeleteFunc(elements(page, "input", "button", "select", "textarea"), func(n *html.Node) bool {
		belongs := slices.Contains(slices.Collect(n.Ancestors()), form)
		if owner := attr(n, "form"); owner != "" {
			belongs = owner == attr(form, "id")
		}
		return !belongs || hasAttr(n, "disabled")
	})
}

func hasInputs(controls []*html.Node, fields Fields) bool {
	for name := range fields {
		if !slices.ContainsFunc(controls, func(n *html.Node) bool { return attr(n, "name") == name }) {
			return false
		}
	}
	return true
}

func inputType(control *html.Node) string {
	if control.Data == "button" {
		return cmp.Or(attr(control, "type"), "submit")
	}
	return cmp.Or(attr(control, "type"), control.Data)
}

// valueOf returns a control's value, and whether a browser sends it without being asked.
func valueOf(control *html.Node) (value string, sent bool) {
	switch inputType(control) {
	case "submit", "button", "reset", "file":
		return attr(control, "value"), false
	case "checkbox", "radio":
		return cmp.Or(attr(control, "value"), "on"), hasAttr(control, "checked")
	case "textarea":
		return rawText(control), true
	case "select":
		options := elements(control, "option")
		if len(options) == 0 {
			return "", false
		}
		chosen := options[max(0, slices.IndexFunc(options, func(n *html.Node) bool { return hasAttr(n, "selected") }))]
		if hasAttr(chosen, "value") {
			return attr(chosen, "value"), true
		}
		return textOf(chosen), true
	default:
		return attr(control, "value"), true
	}
}

func elements(root *html.Node, tags ...string) (found []*html.Node) {
	for n := range root.Descendants() {
		if n.Type == html.ElementNode && slices.Contains(tags, n.Data) {
			found = append(found, n)
		}
	}
	return found
}

func hasAttr(n *html.Node, name string) bool {
	return slices.ContainsFunc(n.Attr, func(a html.Attribute) bool { return a.Key == name })
}

func attr(n *html.Node, name string) string {
	for _, a := range n.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}

func rawText(root *html.Node) string {
	var text strings.Builder
	for n := range root.Descendants() {
		if n.Type == html.TextNode {
			text.WriteString(n.Data)
		}
	}
	return text.String()
}

func textOf(root *html.Node) string { return strings.Join(strings.Fields(rawText(root)), " ") }
