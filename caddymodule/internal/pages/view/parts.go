package view

import (
	"errors"
	"fmt"
	"html/template"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// A part is a template that pages call as a function. Its dot is a map of its arguments.
type part struct {
	params  string           // the names of its arguments, in order
	options string           // those that may follow as pairs; "attrs" admits HTML attributes
	prepare func(args) error // adds what the template cannot work out
}

type args map[string]any

const (
	inputParams   = "page name label"
	buttonOptions = "attrs kind icon small formaction"
)

var parts = map[string]part{
	"csrf":       {"page", "", prepareCSRF},
	"hidden":     {"name value", "", nil},
	"field":      {inputParams, "attrs hint errors optional link href suffix", prepareField},
	"textarea":   {inputParams, "attrs hint errors optional mono", prepareTextarea},
	"code":       {inputParams, "attrs hint errors optional", prepareCode},
	"select":     {inputParams + " options", "attrs hint errors optional quiet", prepareOptions},
	"radios":     {inputParams + " options", "hint errors value", prepareOptions},
	"checkboxes": {inputParams + " options", "hint errors value", prepareCheckboxes},
	"checkbox":   {inputParams, "attrs hint errors checked", prepareCheckbox},
	"button":     {"label", buttonOptions + " href", nil},
	"post":       {"page action label", buttonOptions, preparePost},
	"provider":   {"icon label", "attrs href", prepareProvider},
	"choice":     {"label", "attrs detail badge icon href", nil},
	"notice":     {"kind text", "", nil},
	"badge":      {"text", "kind", nil},
	"copy":       {"label text", "hint", nil},
	"qr":         {"text label", "", prepareQR},
	"recovery":   {"codes", "", nil},
	"empty":      {"heading text", "icon link href", nil},
	"pager":      {"previousURL nextURL", "previous next", nil},
	"chart":      {"chart", "", prepareChart},
	"avatar":     {"text", "", nil},
	"icon":       {"icon", "", nil},
	"mark":       {"icon", "kind", nil},
	"script":     {"page file", "", nil},
}

// attribute matches those that can hold neither a script, a style nor a URL.
var attribute = regexp.MustCompile(`^(id|name|value|type|title|form|accept|autocomplete|autocapitalize|spellcheck|` +
	`inputmode|placeholder|pattern|min|max|step|minlength|maxlength|rows|list|(data|aria)-[a-z-]+)$`)

var switches = []string{"autofocus", "checked", "disabled", "download", "formnovalidate", "hidden", "multiple", "readonly", "required"}

func (k *Kit) funcs() template.FuncMap {
	funcs := template.FuncMap{
		"asset":        assetURL,
		"customCSS":    func() bool { return k.files[customCSS] != nil },
		"options":      optionList,
		"facts":        k.facts,
		"date":         func(t any) (template.HTML, error) { return timeTag(t, formatDate) },
		"datetime":     func(t any) (template.HTML, error) { return timeTag(t, formatDateTime) },
		"ago":          func(t any) (template.HTML, error) { return timeTag(t, k.formatAgo) },
		"count":        count,
		"initial":      initial,
		"providerIcon": providerIcon,
		"join":         func(list any, separator string) string { return strings.Join(texts(list), separator) },
	}
	for name, p := range parts {
		funcs[name] = func(values ...any) (template.HTML, error) {
			a, err := p.bind(values)
			if err != nil {
				return "", err
			}
			return k.draw(name, a)
		}
	}
	return funcs
}

func (k *Kit) draw(name string, data any) (template.HTML, error) {
	var out strings.Builder
	err := k.parts.ExecuteTemplate(&out, name, data)
	return template.HTML(out.String()), err //nolint:gosec // html/template has escaped it
}

func (p part) bind(values []any) (args, error) {
	params, options := strings.Fields(p.params), strings.Fields(p.options)
	if len(values) < len(params) || (len(values)-len(params))%2 != 0 {
		return nil, fmt.Errorf("want %s, then pairs of option and value", p.params)
	}
	a := args{}
	for i, name := range params {
		a[name] = values[i]
	}
	if page, _ := a["page"].(*Page); page == nil && params[0] == "page" {
		return nil, errors.New("the first argument must be the page, $")
	}
	takesAttrs := slices.Contains(options, "attrs")
	for pair := range slices.Chunk(values[len(params):], 2) {
		name := text(pair[0])
		isAttr := attribute.MatchString(name) || slices.Contains(switches, name)
		if known := slices.Contains(options, name) || takesAttrs && isAttr; !known {
			return nil, fmt.Errorf("unknown option %q", name)
		}
		a[name] = pair[1]
	}
	if p.prepare != nil {
		if err := p.prepare(a); err != nil {
			return nil, err
		}
	}
	if takesAttrs {
		a["attrs"] = a.attrs()
	}
	return a, nil
}

// attrs writes out those arguments that are HTML attributes.
func (a args) attrs() template.HTMLAttr {
	var out []string
	for _, name := range slices.Sorted(maps.Keys(a)) {
		switch {
		case slices.Contains(switches, name) && a.is(name):
			out = append(out, name)
		case attribute.MatchString(name) && (a.text(name) != "" || name == "value" || strings.HasPrefix(name, "data-")):
			out = append(out, name+`="`+template.HTMLEscapeString(a.text(name))+`"`)
		}
	}
	return template.HTMLAttr(strings.Join(out, " ")) //nolint:gosec // known names and escaped values
}

func (a args) page() *Page             { return a["page"].(*Page) }
func (a args) text(name string) string { return text(a[name]) }

func (a args) is(name string) bool {
	truth, _ := template.IsTrue(a[name])
	return truth
}

func (a args) setDefault(name string, value any) {
	if _, set := a[name]; !set {
		a[name] = value
	}
}

func preparePost(a args) error {
	a.setDefault("kind", "secondary")
	return nil
}

func prepareProvider(a args) error {
	a["kind"], a["icon"] = "secondary provider", providerIcon(a["icon"])
	return nil
}

func providerIcon(kind any) string {
	if slices.Contains([]string{"google", "github", "microsoft", "apple", "facebook", "twitter"}, text(kind)) {
		return text(kind)
	}
	if text(kind) == "passkey" {
		return "key"
	}
	return "building"
}

// facts takes pairs of label and value, or one []Fact.
func (k *Kit) facts(values ...any) (template.HTML, error) {
	var list []Fact
	for pair := range slices.Chunk(values, 2) {
		if len(pair) == 2 {
			list = append(list, Fact{text(pair[0]), pair[1]})
		} else if given, ok := pair[0].([]Fact); ok {
			list = append(list, given...)
		} else {
			return "", errors.New("want pairs of label and value")
		}
	}
	return k.draw("facts", slices.DeleteFunc(list, func(f Fact) bool { return text(f.Value) == "" }))
}
