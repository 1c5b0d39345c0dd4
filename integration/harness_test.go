package integration_test

import (
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
)

// These tests hold the harness itself to account, before a Caddy that has no gate.

const ungatedSite = `example.test, *.example.test {
	log
	respond /auth/health 200
	redir /moved /reports?x=1
	header /form Content-Type "text/html; charset=utf-8"
	respond /form <<HTML
		<!doctype html><html lang="en"><title>Form</title><meta name="viewport" content="width=device-width">
		<p id="script">Scripts are off</p><script>script.textContent = "Scripts are on"</script>
		<img src="/logo"><a href="/moved">The reports</a>
		<form action="/search"><input name="q" aria-label="Query"><button>Search</button></form>
		<form method="post" action="/save"><input type="hidden" name="csrf" value="a&amp;b">
		<label>Full name <input name="name" value="old"></label>
		<label><input type="checkbox" name="keep"> Keep me</label>
		<label for="role">Role</label><select id="role" name="role"><option>member<option value="o">Owner</select>
		<button name="do" value="drop">Drop</button><button name="do" value="save">Save</button></form>
		HTML
	reverse_proxy {{upstream}}
}`

func ungated(https bool) harness.Options {
	if https {
		return harness.Options{Config: ungatedSite, HTTPS: true}
	}
	return harness.Options{Config: strings.Replace(ungatedSite, "example.test, *", "http://example.test, http://*", 1)}
}

func TestHarnessClient(t *testing.T) {
	t.Parallel()
	for name, https := range map[string]bool{"http": false, "https": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			env := harness.Start(t, ungated(https))
			client := env.Client()

			client.Post("acme", "/a/%2F//b?x=1", harness.JSON{"n": 1}).WantStatus(200).
				WantField("uri", "/a/%2F//b?x=1").WantField("body", `{"n":1}`).WantField("headers.Accept.#", 1)
			client.Get("acme", "/moved").WantRedirect("acme", "/reports")
			client.Follow().Get("acme", "/moved").WantURL("acme", "/reports?x=1")

			client.Get("acme", "/?respond_header=Set-Cookie:tg_csrf%3Dabc")
			client.Delete("acme", "/").WantUpstreamHeader("Cookie", "tg_csrf=abc").WantUpstreamHeader("X-CSRF-Token", "abc")
			client.Get("globex", "/").WantUpstreamHeader("Cookie", "")
			client.Bearer("t").Get("acme", "/").WantUpstreamHeader("Cookie", "").WantUpstreamHeader("Authorization", "Bearer t")

			page := client.Get("acme", "/form").WantText("Full name")
			page.Submit("Save", harness.Fields{"name": "Zoë"}).WantField("body", "csrf=a%26b&do=save&name=Zo%C3%AB&role=member")
			page.Submit("", harness.Fields{"q": "x"}).WantField("uri", "/search?q=x")

			client.Raw("POST /x/../y HTTP/1.1\r\nHost: example.test\r\nTransfer-Encoding: chunked\r\nTrailer: X-Late\r\n\r\n"+
				"2\r\nhi\r\n0\r\nX-Late: yes\r\n\r\n").WantField("uri", "/x/../y").WantField("trailers.X-Late", []string{"yes"})

			socket, events := client.WebSocket("acme", "/ws").WantOpen(), client.Events("acme", "/feed").WantOpen()
			socket.WantUpstreamHeader("Cookie", "tg_csrf=abc")
			events.WantField("uri", "/feed")
			client.WebSocket("acme", "/moved").WantStatus(http.StatusFound)
			env.Kill()
			socket.WantClosed()
			events.WantClosed()
		})
	}
}

func TestHarnessNodes(t *testing.T) {
	t.Parallel()
	options := ungated(true)
	options.Nodes = 2
	env := harness.Start(t, options)
	second := env.Nodes[1]
	second.Reload(func(o *harness.Options) {
		o.Config = strings.Replace(o.Config, "log", "log\nrespond /who second", 1)
	})
	env.Client().On(second).Get("acme", "/who").WantBody("second")
	second.WaitLog("handled request", "/who")
	env.Restart()
	env.Client().Get("acme", "/who").WantField("upstream", "app")
	env.AddNode().Client().Get("acme", "/who").WantField("upstream", "app")

	second.TryReload(func(o *harness.Options) { o.Config += "\nhttp://other.test {\nnonsense\n}" }).WantFailure("nonsense")
	second.Stop()
	second.WantStartFailure("nonsense")
}

func TestHarnessMailbox(t *testing.T) {
	t.Parallel()
	box := harness.NewMailbox(t, t.TempDir())
	for name, subject := range map[string]string{"1.eml": "Welcome", "2.eml": "=?UTF-8?q?For_Zo=C3=AB?="} {
		raw := "To: <Ada@example.com>\nSubject: " + subject + "\nContent-Type: multipart/alternative; boundary=b\n\n" +
			"--b\nContent-Type: text/plain\nContent-Transfer-Encoding: quoted-printable\n\n" +
			"Enter 482913, or\n\n  AB12CD34\n\nOpen http://example.test/go?token=3Dab=\ncd.\n" +
			"--b\nContent-Type: text/html\n\n<p>Hello</p>\n--b--\n"
		if err := os.WriteFile(filepath.Join(box.Dir, name), []byte(raw), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	mail := box.Next("ada@example.com", "Zoë")
	got := []string{mail.Token(), mail.Code(), mail.HTML, box.Next("ada@example.com").Subject}
	if want := []string{"abcd", "AB12CD34", "<p>Hello</p>", "Welcome"}; !slices.Equal(got, want) {
		t.Errorf("read %q, want %q", got, want)
	}
	if unread := box.Unread("ada@example.com"); len(unread) != 0 {
		t.Errorf("%d mails are still unread", len(unread))
	}
}

func TestHarnessBrowser(t *testing.T) {
	t.Parallel()
	env := harness.Start(t, ungated(true))
	for text, scripts := range map[string]bool{"Scripts are on": true, "Scripts are off": false} {
		browser := env.Browser().JavaScript(scripts).Phone(scripts).Dark(scripts)
		echo := browser.Open("acme", "/form").WantText(text).Screenshots("harness").
			Fill("Full name", "Zoë").Fill("Role", "Owner").Press("Keep me").Click("Save").WantURL("acme", "/save").Echo()
		want := url.Values{"csrf": {"a&b"}, "name": {"Zoë"}, "keep": {"on"}, "role": {"o"}, "do": {"save"}}
		if got, _ := url.ParseQuery(echo.Body); got.Encode() != want.Encode() {
			t.Errorf("the form sent %v, want %v", got, want)
		}
		if cookie := echo.Header.Get("Cookie"); cookie != "" {
			t.Errorf("a new browser sent the cookie %q", cookie)
		}
		browser.Open("acme", "/?respond_header=Set-Cookie:seen%3D1").
			Open("acme", "/form").Fill("Query", "").Type("x").Enter().WantURL("acme", "/search?q=x").WantText("seen=1")
	}

	t.Run("axe-core", func(t *testing.T) {
		violations := harness.NewBrowser(t).Open("", env.URL("acme", "/form")).Violations()
		if !slices.ContainsFunc(violations, func(v string) bool { return strings.HasPrefix(v, "image-alt:") }) {
			t.Errorf("violations = %q, want the image with no text among them", violations)
		}
	})
}
