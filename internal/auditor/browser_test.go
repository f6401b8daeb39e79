package auditor_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/smartapp/smartapp/internal/testenv"
)

// browser is one Chromium tab, used by keyboard alone.
type browser struct {
	*site
	ctx context.Context
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	must(b.t, chromedp.Do(b.ctx, steps...))
}

func (b browser) text(script string) string {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](script))
	must(b.t, err)
	return value
}

// see outlasts redirects, during which scripts fail.
func (b browser) see(words string) {
	b.t.Helper()
	for ; b.ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
		if text, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string](`document.readyState === "complete" ? document.body.innerText : ""`)); strings.Contains(text, words) {
			return
		}
	}
	b.t.Fatalf("%q never appeared", words)
}

// tabTo presses Tab until a control whose label starts with the words has the focus, and shows it.
func (b browser) tabTo(words string) {
	b.t.Helper()
	for range 150 {
		b.do(chromedp.KeyEvent(kb.Tab))
		label := b.text(`((e) => e === document.body || getComputedStyle(e).outlineStyle === "none" ? "" : (e.labels?.[0] ?? e).innerText)(document.activeElement)`)
		if strings.HasPrefix(label, words) {
			return
		}
	}
	b.t.Fatalf("the keyboard does not reach %q", words)
}

func (b browser) press(control, thenSee string) {
	b.t.Helper()
	b.tabTo(control)
	b.do(chromedp.KeyEvent(kb.Enter))
	b.see(thenSee)
}

func (b browser) show(width int64, scheme string) {
	b.do(chromedp.EmulateViewport(width, 900))
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
	must(b.t, err)
}

// inspect checks the page with everything unfolded, narrow in the dark and wide in the light.
func (b browser) inspect(name string) {
	b.t.Helper()
	b.text(`document.querySelectorAll("details").forEach((d) => d.open = true); ""`)
	for _, screen := range []struct {
		width  int64
		scheme string
	}{{320, "dark"}, {1280, "light"}} {
		b.show(screen.width, screen.scheme)
		fault := b.text(fmt.Sprintf(`document.documentElement.scrollWidth > %d ? "it scrolls sideways" :
			document.querySelector("#injected, img") || document.title === "ran" ? "markup became part of it" : ""`, screen.width))
		if fault != "" {
			b.t.Errorf("%s, %v: %s", name, screen, fault)
		}
		for _, violation := range testenv.Violations(b.ctx, b.t) {
			b.t.Errorf("%s, %v: %s", name, screen, violation)
		}
	}
	b.text(`document.querySelectorAll("details").forEach((d) => d.open = false); ""`)
}

func TestAnAuditorWorksByKeyboardInChromium(t *testing.T) {
	s := newSite(t, setup{})
	id := s.summarize("rivera")
	s.flag(id, "Stopped in May. "+markup)
	s.review(id)
	b := browser{s, testenv.Browser(t)}
	b.do(chromedp.Navigate(s.url + "/audit/"))
	b.inspect("sign-in")
	b.press("Sign in", "Staff sign-in")
	b.press("Auditor", "Export all entries")
	b.inspect("log")

	b.press("Skip to the content", "Log")
	b.tabTo("Patient")
	b.do(chromedp.KeyEvent("rivera" + kb.Enter))
	b.see("Export these entries")
	if got := b.text("location.search"); got != "?patient=rivera" {
		t.Errorf("the filter led to %s", got)
	}
	b.press("Export these entries", "FHIR AuditEvent")

	b.press("Flags", "1 summary awaits")
	b.inspect("queue")
	b.press("Review", "1 flag awaits")
	b.see("Stopped in May. " + markup)
	b.press("The raw response", "scripted-reply")
	b.inspect("opened summary")
	b.tabTo("The summary was wrong")
	b.do(chromedp.KeyEvent(kb.ArrowDown))
	b.tabTo("Comment")
	b.do(chromedp.KeyEvent("The order was never closed."))
	b.press("Record the verdict", "Nothing awaits a verdict")
	if e := s.lastEntry(); e.Outcome != "record-wrong" || !strings.Contains(string(e.Content), "never closed") {
		t.Errorf("the verdict was logged as %+v", e)
	}
	b.inspect("empty queue")
}

func TestThePlotAndAnAlteredLogInChromium(t *testing.T) {
	s := newSite(t, setup{})
	id, b := s.summarize("rivera"), browser{s, testenv.Browser(t)}
	b.do(chromedp.Navigate(s.url + "/audit/sign-in"))
	b.press("Auditor", "Export all entries")
	b.press("Withheld", "All models")
	b.press("Each day", "Withheld from repairs")
	b.inspect("plot")
	b.press("Integrity", "An outside checkpoint")
	b.tabTo("Paste a checkpoint")
	b.do(chromedp.KeyEvent("nonsense"))
	b.press("Compare", "not a checkpoint")
	b.inspect("integrity")

	s.tamper(`UPDATE audit_entries SET outcome = 'forged' WHERE seq = 6`)
	b.press("Verify now", "fails verification at entry 6")
	for _, path := range []string{"/?from=never", "/?patient=nobody", "/", "/requests/" + id} {
		b.do(chromedp.Navigate(s.url + "/audit" + path))
		b.inspect(path)
	}
	b.see("fails verification at entry 6")
	b.press("Sign out", "You are signed out")
}
