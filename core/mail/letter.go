// Package mail turns a [Letter] into a message with a text and an HTML part, and delivers it
// through an [Outbox] that outlasts a slow mail server and a crash. Start with [NewSender] and
// [NewOutbox]. What a letter says, and when one is due, belongs to the caller.
package mail

import (
	"fmt"
	netmail "net/mail"
	"net/url"
	"strings"
	"unicode"

	"github.com/tenantgate/tenantgate/core/brand"
	"github.com/tenantgate/tenantgate/core/fault"
)

// Letter is what one mail says. Every field is plain text, and is shown as one line or paragraph.
type Letter struct {
	To         string // one bare address
	Subject    string // also the heading
	Brand      brand.Brand
	Paragraphs []string
	Code       string // for the reader to type
	Facts      []Fact
	Actions    []Action // the first is the main button
	Footnote   string
}

// Fact is one row of details, such as the place of a sign-in.
type Fact struct{ Label, Value string }

// Action is a link. Its URL is absolute, with http or https.
type Action struct{ Label, URL string }

// clean returns a copy that is safe to render. Names reach letters from strangers, and a line
// break would let one add a header, or a line that passes for our link.
func (l Letter) clean() (Letter, error) {
	out := Letter{
		To: strings.TrimSpace(l.To), Subject: oneLine(l.Subject), Brand: l.Brand.OrDefault(),
		Code: oneLine(l.Code), Footnote: oneLine(l.Footnote),
	}
	if parsed, err := netmail.ParseAddress(out.To); err != nil || parsed.Name != "" || strings.HasSuffix(out.To, ">") {
		return out, fault.Invalid("email", "Mail cannot be sent to this address.")
	}
	// Mail programs decode "=?utf-8?q?…?=" wherever it stands in a subject.
	out.Subject = strings.ReplaceAll(out.Subject, "=?", "= ?")
	out.Brand.Name = oneLine(out.Brand.Name)
	if !isWebURL(out.Brand.LogoURL) {
		out.Brand.LogoURL = ""
	}
	for _, p := range l.Paragraphs {
		if p = oneLine(p); p != "" {
			out.Paragraphs = append(out.Paragraphs, p)
		}
	}
	for _, f := range l.Facts {
		if value := oneLine(f.Value); value != "" {
			out.Facts = append(out.Facts, Fact{oneLine(f.Label), value})
		}
	}
	for _, a := range l.Actions {
		if !isWebURL(a.URL) {
			return out, fmt.Errorf("mail: the link %q is not an http or https URL", a.Label)
		}
		out.Actions = append(out.Actions, Action{oneLine(a.Label), a.URL})
	}
	return out, nil
}

// secrets lists what must stay out of the log, should a server quote the letter in its refusal.
func (l Letter) secrets() []string {
	found := []string{l.Code}
	for _, a := range l.Actions {
		for part := range strings.FieldsFuncSeq(a.URL, func(r rune) bool { return strings.ContainsRune("/?&=#", r) }) {
			if len(part) >= 16 {
				found = append(found, part)
			}
		}
	}
	return found
}

// oneLine folds white space and control characters into single spaces, and drops the marks that
// reverse the text after them.
func oneLine(text string) string {
	return strings.Join(strings.Fields(strings.Map(func(r rune) rune {
		switch {
		case unicode.IsControl(r):
			return ' '
		case unicode.Is(unicode.Bidi_Control, r):
			return -1
		}
		return r
	}, text)), " ")
}

func isWebURL(text string) bool {
	u, err := url.Parse(text)
	return err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != "" &&
		!strings.ContainsFunc(text, unicode.IsSpace)
}
