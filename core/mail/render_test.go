package mail

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/core/brand"
	"github.com/tenantgate/tenantgate/core/fault"
)

const (
	token = "Zm9yLXRlc3RzLW9ubHktbm90LWEtcmVhbC10b2tlbi0x"
	link  = "https://acme.example.com:8443/auth/login/approve?token=" + token + "&a=b"
)

func letterTo(to string) Letter {
	return Letter{
		To: to, Subject: "Is this you, Zoë 李?", Brand: brand.Brand{Name: "Acme"},
		Paragraphs: []string{"Someone signed in to Acme with your password.", ".A line that starts with a dot."},
		Code:       "K7M2QX9A",
		Facts:      []Fact{{"Device", "Firefox on Linux"}, {"Place", "Linköping, SE"}},
		Actions:    []Action{{"Approve", link}, {"Deny", "https://acme.example.com/deny"}},
		Footnote:   "The links work once.",
	}
}

func mustRender(t *testing.T, folder string, l Letter) Message {
	t.Helper()
	r, err := newRenderer(folder)
	if err != nil {
		t.Fatal(err)
	}
	m, err := r.render(l)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestLinksAndCodeStandAlone(t *testing.T) {
	m := mustRender(t, "", letterTo("ada@example.com"))
	for _, want := range []string{link, "https://acme.example.com/deny", "K7M2QX9A", "Place: Linköping, SE"} {
		if !slices.Contains(strings.Split(m.Text, "\n"), want) {
			t.Errorf("no line %q in:\n%s", want, m.Text)
		}
	}
	if !strings.Contains(m.HTML, `href="`+strings.ReplaceAll(link, "&", "&amp;")) || strings.Contains(m.HTML, "ZgotmplZ") {
		t.Errorf("HTML:\n%s", m.HTML)
	}
}

func TestHostileTextStaysText(t *testing.T) {
	const name = "Eve\r\nBcc: eve@example.com\u2028https://example.net/\n\u202e<script>=?utf-8?q?=0A?="
	m := mustRender(t, "", Letter{
		To: "ada@example.com", Subject: name, Paragraphs: []string{name}, Code: name, Footnote: name,
		Brand: brand.Brand{Name: name, Color: "red;x:y", LogoURL: "javascript:alert(1)"},
		Facts: []Fact{{name, name}}, Actions: []Action{{name, link}},
	})
	if strings.ContainsAny(m.Subject, "\r\n") || strings.Contains(m.Subject, "=?") {
		t.Errorf("subject %q", m.Subject)
	}
	for _, bad := range []string{"\nBcc", "\r", "\u2028", "\u202e"} {
		if strings.Contains(m.Text, bad) {
			t.Errorf("the text holds %q", bad)
		}
	}
	for _, bad := range []string{"<script", "<img", "x:y"} {
		if strings.Contains(m.HTML, bad) {
			t.Errorf("the HTML holds %q", bad)
		}
	}
}

func TestBadLettersAreRefused(t *testing.T) {
	for _, to := range []string{"", "ada", "a@example.com, b@example.com", "Ada <a@example.com>", "<a@example.com>", "a@example.com\r\nBcc: b@example.com"} {
		if _, err := letterTo(to).clean(); !fault.Is(err, fault.ValidationFailed) {
			t.Errorf("to %q: %v", to, err)
		}
	}
	for _, url := range []string{"", "/relative", "javascript:alert(1)", link + "\nx", link + " x"} {
		l := Letter{To: "ada@example.com", Actions: []Action{{"Go", url}}}
		if _, err := l.clean(); err == nil || strings.Contains(err.Error(), token) {
			t.Errorf("link %q: %v", url, err)
		}
	}
}

func TestOperatorsTemplates(t *testing.T) {
	folderWith := func(name, source string) string {
		folder := t.TempDir()
		if err := os.WriteFile(filepath.Join(folder, name), []byte(source), 0o600); err != nil {
			t.Fatal(err)
		}
		return folder
	}
	m := mustRender(t, folderWith(textFile, "Code: {{.Code}}"), letterTo("ada@example.com"))
	if m.Text != "Code: K7M2QX9A" || !strings.Contains(m.HTML, "Approve") {
		t.Errorf("got %+v", m)
	}
	for folder, want := range map[string]string{
		folderWith(textFile, "{{if}}"):               textFile,
		folderWith(htmlFile, "{{.Misspelt}}"):        htmlFile,
		folderWith(htmlFile, "{{index .Actions 0}}"): htmlFile,
		filepath.Join(t.TempDir(), "absent"):         "absent",
	} {
		if _, err := newRenderer(folder); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error that names %s, got %v", want, err)
		}
	}
}
