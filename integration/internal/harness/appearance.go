package harness

import (
	"encoding/json"
	"os"
	"path/filepath"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

const (
	desktopWidth, desktopHeight = 1280, 800
	phoneWidth, phoneHeight     = 375, 740
)

// JavaScript turns the pages' own scripts on or off. The browser's methods work either way.
func (b *Browser) JavaScript(on bool) *Browser {
	b.t.Helper()
	b.scriptless = !on
	return b.Do(send(emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: !on}))
}

// Dark sets the colour scheme that the user prefers.
func (b *Browser) Dark(on bool) *Browser {
	b.t.Helper()
	b.dark = on
	scheme := &emulation.MediaFeature{Name: "prefers-color-scheme", Value: "light"}
	if on {
		scheme.Value = "dark"
	}
	return b.Do(send(emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{scheme}}))
}

// Phone switches between a phone's screen and a desktop's.
func (b *Browser) Phone(on bool) *Browser {
	b.t.Helper()
	b.phone = on
	if on {
		return b.Do(chromedp.EmulateViewport(phoneWidth, phoneHeight, chromedp.EmulateMobile))
	}
	return b.Do(chromedp.EmulateViewport(desktopWidth, desktopHeight))
}

// Screenshot saves the whole page as NAME.png in the folder TENANTGATE_TEST_SCREENSHOTS. Without
// that variable it does nothing.
func (b *Browser) Screenshot(name string) *Browser {
	b.t.Helper()
	if dir := screenshotDir(); dir != "" {
		const lossless = 100
		png, err := run(b, chromedp.FullScreenshot(lossless))
		must(b.t, err)
		must(b.t, os.MkdirAll(dir, 0o750))
		must(b.t, os.WriteFile(filepath.Join(dir, name+".png"), png, 0o600))
	}
	return b
}

// Screenshots is [Browser.Screenshot] three times: NAME, NAME-dark and NAME-phone.
func (b *Browser) Screenshots(name string) *Browser {
	b.t.Helper()
	if screenshotDir() == "" {
		return b
	}
	dark, phone := b.dark, b.phone
	b.Phone(false).Dark(true).Screenshot(name + "-dark")
	b.Dark(false).Screenshot(name)
	b.Phone(true).Screenshot(name + "-phone")
	return b.Dark(dark).Phone(phone)
}

func screenshotDir() string { return os.Getenv("TENANTGATE_TEST_SCREENSHOTS") }

// WantAccessible has axe-core check the page against WCAG 2.1 AA, or against the named rules
// alone. JavaScript must be on.
func (b *Browser) WantAccessible(rules ...string) *Browser {
	b.t.Helper()
	if violations := b.Violations(rules...); len(violations) > 0 {
		b.t.Errorf("%s is not accessible (dark: %t, phone: %t): %q", b.URL(), b.dark, b.phone, violations)
	}
	return b
}

// Violations returns what [Browser.WantAccessible] would complain of.
func (b *Browser) Violations(rules ...string) (violations []string) {
	b.t.Helper()
	var loaded bool
	if b.Eval(`"axe" in window`, &loaded); !loaded {
		axe, err := os.ReadFile(filepath.Join(NodeModule(b.t, "axe-core"), "axe.min.js"))
		must(b.t, err)
		b.Eval(string(axe), nil)
	}
	if len(rules) == 0 {
		rules = []string{"wcag2a", "wcag2aa", "wcag21a", "wcag21aa"}
	}
	only, err := json.Marshal(rules)
	must(b.t, err)
	// Preloading would fetch the stylesheets by script, which a strict policy forbids.
	b.Eval(`axe.run({runOnly: `+string(only)+`, preload: false, resultTypes: ["violations"]}).then(report =>
		report.violations.flatMap(v => v.nodes.map(node => v.id + ": " + v.help + ": " + node.html)))`, &violations)
	return violations
}
