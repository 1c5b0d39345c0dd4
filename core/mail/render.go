package mail

import (
	"embed"
	"errors"
	"fmt"
	htmltemplate "html/template"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	texttemplate "text/template"
)

//go:embed templates
var builtIn embed.FS

const (
	textFile = "mail.txt"
	htmlFile = "mail.html"
)

type renderer struct {
	text *texttemplate.Template
	html *htmltemplate.Template
}

// newRenderer loads the two templates, preferring those in the operator's folder.
func newRenderer(folder string) (*renderer, error) {
	if folder != "" {
		if _, err := os.ReadDir(folder); err != nil {
			return nil, fmt.Errorf("mail templates: %w", err)
		}
	}
	text, textErr := readTemplate(folder, textFile)
	html, htmlErr := readTemplate(folder, htmlFile)
	if err := errors.Join(textErr, htmlErr); err != nil {
		return nil, fmt.Errorf("mail templates: %w", err)
	}
	var r renderer
	r.text, textErr = texttemplate.New(textFile).Parse(string(text))
	r.html, htmlErr = htmltemplate.New(htmlFile).Parse(string(html))
	if err := errors.Join(textErr, htmlErr); err != nil {
		return nil, fmt.Errorf("mail templates: %w", err)
	}
	// A misspelt field shows only when a template runs: better now than at someone's sign-in.
	const link = "https://example.com/"
	full := Letter{
		To: "a@example.com", Paragraphs: []string{"a"}, Code: "a", Footnote: "a",
		Facts: []Fact{{"a", "a"}}, Actions: []Action{{"a", link}, {"b", link}},
	}
	full.Brand.LogoURL = link
	for _, sample := range []Letter{full, {To: full.To}} {
		if _, err := r.render(sample); err != nil {
			return nil, fmt.Errorf("mail templates: %w", err)
		}
	}
	return &r, nil
}

func readTemplate(folder, name string) ([]byte, error) {
	if folder != "" {
		source, err := os.ReadFile(filepath.Join(folder, name)) //nolint:gosec // the operator's own folder
		if !errors.Is(err, fs.ErrNotExist) {
			return source, err
		}
	}
	return builtIn.ReadFile("templates/" + name)
}

func (r *renderer) render(l Letter) (Message, error) {
	l, err := l.clean()
	if err != nil {
		return Message{}, err
	}
	var text, html strings.Builder
	if err := errors.Join(r.text.Execute(&text, l), r.html.Execute(&html, l)); err != nil {
		return Message{}, err
	}
	return Message{To: l.To, Subject: l.Subject, Text: text.String(), HTML: html.String()}, nil
}
