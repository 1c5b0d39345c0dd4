package harness

import (
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/chromedp/cdproto/network"

	"github.com/tenantgate/tenantgate/internal/pagetest"
)

// Review holds the page to [pagetest.Check] and to a phone's width, has axe-core check it in both
// themes at desktop width and in the dark on a phone, and takes its [Browser.Screenshots].
// Each template has one review under its own name.
func (b *Browser) Review(name string) *Browser {
	b.t.Helper()
	var markup string
	b.Eval("document.documentElement.outerHTML", &markup)
	b.mu.Lock()
	header := b.header
	b.mu.Unlock()
	return b.reviewPage(name, header, markup)
}

// ReviewStill reviews a page that would move on by itself, by showing its markup in the present
// one, which must be of the same host.
func (b *Browser) ReviewStill(name string, page *Response) *Browser {
	b.t.Helper()
	markup, err := json.Marshal(page.WantStatus(http.StatusOK).Body)
	must(b.t, err)
	b.JavaScript(true).Eval(`document.documentElement.innerHTML = `+string(markup)+`;
		Promise.all([...document.querySelectorAll("link[rel=stylesheet]")].map(link => link.sheet || new Promise(done => link.onload = done))).then(() => {})`, nil)
	return b.reviewPage(name, page.Header, page.Body)
}

// ReviewMail reviews the looks of a mail's HTML part. The browser must have opened no page, since
// a page's policy would forbid the mail's styles.
func (b *Browser) ReviewMail(name string, mail *Mail) *Browser {
	b.t.Helper()
	markup, err := json.Marshal(mail.HTML)
	must(b.t, err)
	return b.Eval(`document.write(`+string(markup)+`); document.close()`, nil).WantText(mail.Subject).reviewLooks("mail-" + name)
}

func (b *Browser) reviewPage(name string, header http.Header, markup string) *Browser {
	b.t.Helper()
	if err := pagetest.Check(header, markup); err != nil {
		b.t.Errorf("%s: %v", name, err)
	}
	return b.reviewLooks(name)
}

func (b *Browser) reviewLooks(name string) *Browser {
	b.t.Helper()
	dark, phone, scriptless := b.dark, b.phone, b.scriptless
	b.Screenshots(name).JavaScript(true).Dark(false).Phone(false).WantAccessible()
	// A phone hides the sidebar and the tables' heads. The theme changes nothing but their colours.
	b.Dark(true).WantAccessible("color-contrast", "link-in-text-block")
	b.Phone(true).WantAccessible()
	var overflows bool
	if b.Eval("document.documentElement.scrollWidth > screen.width", &overflows); overflows {
		b.t.Errorf("%s is wider than a phone", name)
	}
	return b.Dark(dark).Phone(phone).JavaScript(!scriptless)
}

// keepHeader notes the headers of each page as it arrives, since no script can read them.
func (b *Browser) keepHeader(event any) {
	e, ok := event.(*network.EventResponseReceived)
	if !ok || e.Type != network.ResourceTypeDocument {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.header = http.Header{}
	for name, value := range e.Response.Headers {
		b.header.Set(name, fmt.Sprint(value))
	}
}
