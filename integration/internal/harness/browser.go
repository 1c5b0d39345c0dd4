package harness

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// Browser is a Chromium tab with a profile of its own. It reaches names under .test and
// .localhost, and 127.0.0.1, at the port in the URL. Its methods wait for what they need, end the
// test if that does not come, and return the browser for the next step.
type Browser struct {
	t    testing.TB
	node *Node
	ctx  context.Context

	dark, phone, scriptless bool

	mu       sync.Mutex
	problems []string
	header   http.Header // of the page
}

// Browser opens a browser with no cookies.
func (n *Node) Browser() *Browser {
	n.t.Helper()
	b := NewBrowser(n.t)
	b.node = n
	return b
}

// NewBrowser is [Node.Browser] for a test with no [Env]. It understands only whole URLs.
func NewBrowser(t testing.TB) *Browser {
	t.Helper()
	b := &Browser{t: t, ctx: chromium.newProfile(t)}
	must(t, chromedp.Listen(b.ctx, b.keepHeader))
	console := chromedp.Console(b.ctx)
	go func() {
		for message, err := range console {
			if err == nil && (message.IsException() || message.Type == "error") {
				b.mu.Lock()
				b.problems = append(b.problems, message.String())
				b.mu.Unlock()
			}
		}
	}()
	t.Cleanup(func() {
		if t.Failed() {
			address, _ := evaluate[string](b, "location.href")
			text, _ := evaluate[string](b, pageText)
			t.Logf("the browser was at %s, with the errors %q, and showed\n%.3000s", address, b.ConsoleErrors(), text)
		}
	})
	return b.Phone(false)
}

// Context is for chromedp calls that have no method here.
func (b *Browser) Context() context.Context { return b.ctx }

// Do runs chromedp actions.
func (b *Browser) Do(actions ...chromedp.Action[chromedp.Void]) *Browser {
	b.t.Helper()
	_, err := run(b, chromedp.Steps(actions...))
	must(b.t, err)
	return b
}

func run[T any](b *Browser, action chromedp.Action[T]) (T, error) {
	ctx, cancel := context.WithTimeout(b.ctx, testenv.Patience)
	defer cancel()
	return chromedp.Run(ctx, action)
}

func evaluate[T any](b *Browser, script string) (T, error) {
	return run(b, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
}

// send is a command of the DevTools protocol as an action.
func send[P any](command cdp.Command[P, cdp.Empty], params P) chromedp.Action[chromedp.Void] {
	return chromedp.Func(func(ctx context.Context, target *chromedp.Target) error {
		_, err := cdp.Call(ctx, target, command, params)
		return err
	})
}

// Eval runs a script in the page, whatever its Content-Security-Policy, and awaits its value. The
// value is decoded into result as JSON, unless that is nil.
func (b *Browser) Eval(script string, result any) *Browser {
	b.t.Helper()
	if result == nil {
		return b.Do(chromedp.Evaluate[chromedp.Void](script, chromedp.EvalAwaitPromise))
	}
	value, err := evaluate[json.RawMessage](b, script)
	must(b.t, err)
	must(b.t, json.Unmarshal(value, result))
	return b
}

func (b *Browser) resolve(host, path string) string {
	if b.node == nil {
		return path
	}
	return b.node.URL(host, path)
}

// Open goes to an address and waits for the page; [Node.URL] explains host and path.
func (b *Browser) Open(host, path string) *Browser {
	b.t.Helper()
	return b.Do(chromedp.Navigate(b.resolve(host, path)))
}

//go:embed locate.js
var locateScript string

type place struct {
	Found bool    `json:"found"`
	X     float64 `json:"x"`
	Y     float64 `json:"y"`
	Typed bool    `json:"typed"`
}

// locate waits for an element and makes it ready for the mouse or the keyboard.
func (b *Browser) locate(kind, name, value string) (at place) {
	b.t.Helper()
	args, err := json.Marshal([]string{kind, name, value})
	must(b.t, err)
	testenv.Eventually(b.t, fmt.Sprintf("the %s %q", kind, name), func() bool {
		at, err = evaluate[place](b, fmt.Sprintf("(%s)(...%s)", locateScript, args))
		return err == nil && at.Found
	})
	return at
}

// Fill replaces the text in the field with that label, or picks the option with that text.
func (b *Browser) Fill(label, value string) *Browser {
	b.t.Helper()
	if b.locate("field", label, value).Typed {
		b.Do(send(input.InsertText, input.InsertTextParams{Text: value}))
	}
	return b
}

// Click clicks the link or button with that text, and waits for the page that it leads to.
func (b *Browser) Click(text string) *Browser {
	b.t.Helper()
	at := b.locate("control", text, "")
	return b.leave(fmt.Sprintf("a click on %q", text), chromedp.MouseClickXY(at.X, at.Y))
}

// Press is [Browser.Click] for what stays on the page: a checkbox's label, a summary, a button
// that runs a script, or the button of a form that the browser will refuse to send.
func (b *Browser) Press(text string) *Browser {
	b.t.Helper()
	at := b.locate("control", text, "")
	return b.Do(chromedp.MouseClickXY(at.X, at.Y))
}

// Type presses keys wherever the focus is; "\t" is Tab.
func (b *Browser) Type(keys string) *Browser {
	b.t.Helper()
	return b.Do(chromedp.KeyEvent(keys))
}

// Enter presses that key and waits for the page that it leads to.
func (b *Browser) Enter() *Browser {
	b.t.Helper()
	return b.leave("Enter", chromedp.KeyEvent("\r"))
}

func (b *Browser) leave(what string, action chromedp.Action[chromedp.Void]) *Browser {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, testenv.Patience)
	defer cancel()
	if _, err := chromedp.RunResponse(ctx, action); err != nil {
		b.t.Fatalf("%s led to no page: %v", what, err)
	}
	return b
}

const pageText = "document.body.innerText"

// URL returns the address of the page.
func (b *Browser) URL() (address string) {
	b.t.Helper()
	b.Eval("location.href", &address)
	return address
}

// Text returns the text that the page shows.
func (b *Browser) Text() (text string) {
	b.t.Helper()
	b.Eval(pageText, &text)
	return text
}

// WantURL waits until the browser is at an address. The query counts only if path has one.
func (b *Browser) WantURL(host, path string) *Browser {
	b.t.Helper()
	want := b.resolve(host, path)
	return b.await("the address "+want, "location.href", func(got string) bool {
		return got == want || !strings.Contains(want, "?") && strings.HasPrefix(got, want+"?")
	})
}

// WantText waits until the page shows all the texts.
func (b *Browser) WantText(texts ...string) *Browser {
	b.t.Helper()
	return b.await(fmt.Sprintf("the texts %q", texts), pageText, func(got string) bool {
		return len(lacking(got, texts)) == 0
	})
}

// Echo waits until the page is an [Upstream]'s, and returns what arrived there.
func (b *Browser) Echo() (echo Echo) {
	b.t.Helper()
	b.await("the upstream's page", `document.querySelector("pre").textContent`, func(got string) bool {
		return json.Unmarshal([]byte(got), &echo) == nil && echo.Upstream != ""
	})
	return echo
}

// await takes a script that fails for "not yet", since it does so between two pages.
func (b *Browser) await(what, script string, ok func(string) bool) *Browser {
	b.t.Helper()
	testenv.Eventually(b.t, what, func() bool {
		got, err := evaluate[string](b, script)
		return err == nil && ok(got)
	})
	return b
}

// ConsoleErrors returns the errors so far: exceptions, failed loads and breaches of the
// Content-Security-Policy.
func (b *Browser) ConsoleErrors() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return append([]string(nil), b.problems...)
}
