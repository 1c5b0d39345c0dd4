package view

import (
	"cmp"
	"errors"
	"reflect"
	"slices"
	"strings"
)

// Option is one choice of a select, or of a group of radio buttons or checkboxes.
type Option struct {
	Value, Label string
	Hint         string // not shown in a select
}

func optionList(pairs ...any) ([]Option, error) {
	if len(pairs)%2 != 0 {
		return nil, errors.New("want pairs of value and label")
	}
	var list []Option
	for pair := range slices.Chunk(pairs, 2) {
		list = append(list, Option{Value: text(pair[0]), Label: text(pair[1])})
	}
	return list, nil
}

// texts prints each item of a list, or a lone value as a list of one.
func texts(value any) (list []string) {
	v := reflect.ValueOf(value)
	if v.Kind() != reflect.Slice {
		return []string{text(value)}
	}
	for _, item := range v.Seq2() {
		list = append(list, text(item.Interface()))
	}
	return list
}

func prepareCSRF(a args) error {
	a["tokenField"], a["scopeField"], a["scope"] = CSRFField, scopeField, a.page().scope
	return nil
}

// describe ties an input to its label, its hint and its errors.
func (a args) describe() {
	p, name := a.page(), a.text("name")
	// The prefix keeps an input named "action" or "content" from sharing an id with the layout.
	a.setDefault("id", strings.Join(strings.Fields("f "+p.scope+" "+name), "-"))
	var problems, describedBy []string
	if p.Error != nil && len(p.Error.Fields) > 0 {
		for _, f := range p.Error.Fields {
			if f.Field == name || f.Field == a.text("errors") {
				problems = append(problems, f.Message)
				p.placed[f.Field] = true
			}
		}
		// Browsers focus the first such input, which also scrolls to it.
		a["autofocus"] = problems != nil
	}
	if problems != nil {
		a["problems"], a["aria-invalid"] = problems, "true"
		describedBy = append(describedBy, a.text("id")+"-error")
	}
	if a.is("hint") {
		describedBy = append(describedBy, a.text("id")+"-hint")
	}
	a["aria-describedby"] = strings.Join(describedBy, " ")
}

// kept returns what the refused form held for this input.
func (a args) kept() []string { return a.page().Form[a.text("name")] }

func prepareField(a args) error {
	a.describe()
	a.setDefault("type", "text")
	a.setDefault("required", !a.is("optional"))
	switch kind := a.text("type"); {
	case kind == "password" || kind == "file":
		delete(a, "value")
	case len(a.kept()) > 0:
		a["value"] = a.kept()[0]
	}
	if a.text("type") == "email" {
		// Browsers refuse addresses that are not ASCII in an email input, and rewrite their domain.
		a["type"], a["inputmode"], a["autocapitalize"], a["spellcheck"] = "text", "email", "none", "false"
	}
	return nil
}

func prepareTextarea(a args) error {
	a.setDefault("rows", 4)
	err := prepareField(a)
	a["text"] = a["value"]
	delete(a, "value")
	delete(a, "type")
	return err
}

// prepareCode makes one plain field, which takes a paste and a password manager's fill whole.
func prepareCode(a args) error {
	a.describe()
	a.setDefault("inputmode", "numeric")
	a.setDefault("required", !a.is("optional"))
	a["type"], a["autocomplete"], a["spellcheck"] = "text", "one-time-code", "false"
	return nil
}

func prepareCheckbox(a args) error {
	if value := a.text("value"); value != "" {
		a.setDefault("id", strings.Join(strings.Fields("f "+a.page().scope+" "+a.text("name")+" "+value), "-"))
	}
	a.describe()
	a["type"], a["value"] = "checkbox", cmp.Or(a.text("value"), "on")
	if len(a.page().Form) > 0 { // a browser sends nothing for an empty box
		a["checked"] = slices.Contains(a.kept(), a.text("value"))
	}
	return nil
}

func prepareCheckboxes(a args) error {
	if len(a.page().Form) > 0 {
		a["value"] = a.kept()
	}
	return prepareOptions(a)
}

func prepareOptions(a args) error {
	a.describe()
	list, ok := a["options"].([]Option)
	if !ok && a["options"] != nil {
		for _, value := range texts(a["options"]) {
			list = append(list, Option{Value: value, Label: value})
		}
	}
	values := a.kept()
	if len(values) == 0 {
		values = texts(a["value"])
	}
	chosen := map[string]bool{}
	for _, value := range values {
		chosen[value] = true
	}
	a["options"], a["chosen"] = list, chosen
	delete(a, "value")
	return nil
}
