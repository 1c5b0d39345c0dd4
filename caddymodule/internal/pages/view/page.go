package view

import (
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/tenantgate/tenantgate/core/brand"
	"github.com/tenantgate/tenantgate/core/fault"
)

// CSRFField is the form field that carries [Page.CSRF].
const CSRFField = "csrf_token"

// scopeField tells which of a page's forms was sent.
const scopeField = "form_scope"

// Page is what a template gets as its dot.
type Page struct {
	Title      string
	Prefix     string // of tenantgate's routes, such as "/auth"
	CSRF       string
	Brand      brand.Brand // its logo is shown only if this host serves it
	Notice     string
	NoticeKind string       // info, success (the default), warning or danger
	Error      *fault.Error // its fields show beside their inputs, and the rest above the content
	Form       url.Values   // a refused form, to fill in again; nil otherwise
	Shell      Shell        // for the layout "shell"
	Data       any          // the page's own

	// FormOrigins are the other origins that a form may post to or, as browsers check that too,
	// be redirected to. Whole URLs serve, and so does https://*.example.com.
	FormOrigins []string

	assets map[string]string // file name → served name
	scope  string
	placed map[string]bool // fields whose errors have an input to stand beside
}

// Shell is the frame around the pages of someone who is signed in.
type Shell struct {
	Home    string // where the brand links to
	Area    string // names the navigation, such as "Settings"
	Nav     []Link
	Back    Link // above the title of a detail page
	Name    string
	Email   string
	Menu    []Link // under the user's name
	SignOut string // where the menu's last button posts to

	Switchers []Switcher // in the header
}

// Switcher is a menu that posts a choice, such as of an account.
type Switcher struct {
	Label, Icon   string
	Action, Field string // where it posts to, and the name of the chosen value
	ReturnTo      string
	Choices       []Choice
}

// Choice is an item of a [Switcher].
type Choice struct {
	Label, Detail, Value string
	URL                  string // if set, the item is a link
	Current              bool
}

// Current returns the label of the current choice, or else the switcher's own.
func (s Switcher) Current() string {
	for _, c := range s.Choices {
		if c.Current {
			return c.Label
		}
	}
	return s.Label
}

// Link is an item of a navigation or menu, or a button of a [Message].
type Link struct {
	Label, URL string
	Icon       string
	Group      string // a heading, set on the first link under it
	Current    bool
}

// Message is the data of message.html, a card that tells an outcome.
type Message struct {
	Kind  string // info, success, warning or danger
	Icon  string // by default, the kind's
	Text  string
	Links []Link // the first is the main button
}

// Confirm is the data of confirm.html, which asks before an action. It is drawn in the shell if
// the page has a navigation, and as a card otherwise.
type Confirm struct {
	Text   string
	Facts  []Fact
	Action string     // where the form posts to
	Hidden url.Values // what it posts
	Button string
	Danger bool
	Phrase string // if set, the user is asked to type it into the field "confirm"; the caller checks it
	Cancel string // a URL
}

// Fact is a row of a definition list.
type Fact struct {
	Label string
	Value any
}

// URL returns the path of one of tenantgate's routes. Pairs of name and value make its query,
// without the empty ones.
func (p *Page) URL(path string, pairs ...any) (string, error) {
	if len(pairs)%2 != 0 {
		return "", errors.New("a query needs pairs of name and value")
	}
	query := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		if value := text(pairs[i+1]); value != "" {
			query.Add(text(pairs[i]), value)
		}
	}
	if len(query) > 0 {
		path += "?" + query.Encode()
	}
	return p.Prefix + path, nil
}

// Scope returns the page as one of several forms sees it. Its inputs get ids of their own, and
// show kept values and errors only if that form was the one sent:
//
//	{{$f := $.Scope "profile"}} <form …>{{csrf $f}}{{field $f "name" "Name"}}</form>
func (p *Page) Scope(name any) *Page {
	scoped := *p
	scoped.scope = text(name)
	if p.Form.Get(scopeField) != scoped.scope {
		scoped.Form, scoped.Error = nil, nil
	}
	return &scoped
}

// Problems returns what the error says that no input of the page shows.
func (p *Page) Problems() []string {
	if p.Error == nil {
		return nil
	}
	problems := []string{p.Error.Message}
	allPlaced := len(p.Error.Fields) > 0
	for _, f := range p.Error.Fields {
		if p.placed[f.Field] {
			continue
		}
		allPlaced = false
		if f.Message != p.Error.Message {
			problems = append(problems, f.Message)
		}
	}
	if allPlaced {
		return nil
	}
	return problems
}

// Logo returns the path of the brand's logo, or "" if it would come from another origin. A logo
// under the prefix is served on every host, so the absolute URL that mail needs serves here too.
func (p *Page) Logo() string {
	u, err := url.Parse(p.Brand.LogoURL)
	if err != nil || !strings.HasPrefix(u.Path, "/") || strings.HasPrefix(u.Path, "//") {
		return ""
	}
	if u.Host != "" && !strings.HasPrefix(u.Path, p.Prefix+"/") {
		return ""
	}
	return u.RequestURI()
}

// text prints a template's argument, which may be missing or of a named string type.
func text(value any) string {
	if value == nil {
		return ""
	}
	return fmt.Sprint(value)
}
