package main

import (
	"fmt"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/smartapp/smartapp/internal/testenv"
)

func (b *browser) emulate(media, scheme string) {
	b.t.Helper()
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: media, Features: features}); err != nil {
		b.t.Fatal(err)
	}
}

// inspect runs axe-core on the page as it stands, narrow and light, and then wide
// and dark with everything opened. No text may have become an element.
func (b *browser) inspect(state string) {
	b.t.Helper()
	look := func(width int64, scheme string) {
		b.t.Helper()
		b.do(chromedp.EmulateViewport(width, 640))
		b.emulate("", scheme)
		// axe-core counts what has scrolled under the pinned banner as covered.
		evaluate[bool](b, `(window.scrolled = scrollY, scrollTo(0, 0), true)`)
		for _, violation := range testenv.Violations(b.ctx, b.t) {
			b.t.Errorf("%s, %s at %d px: %s", state, scheme, width, violation)
		}
		evaluate[bool](b, `(scrollTo(0, scrolled), true)`)
	}
	look(320, "light")
	evaluate[bool](b, `(window.shut = document.querySelectorAll("details:not([open])"), shut.forEach((d) => { d.open = true }), true)`)
	if over := evaluate[int](b, `document.documentElement.scrollWidth - document.documentElement.clientWidth`); over > 0 {
		b.t.Errorf("%s scrolls sideways by %d px", state, over)
	}
	if n := evaluate[int](b, `document.querySelectorAll("img, script:not([src])").length`); n > 0 {
		b.t.Errorf("%s has %d elements that were text", state, n)
	}
	look(1280, "dark")
	evaluate[bool](b, `(shut.forEach((d) => { d.open = false }), true)`)
	b.do(chromedp.EmulateViewport(320, 640))
}

// focusFault is empty if the focused element has an outline and is not covered.
const focusFault = `(() => {
	const e = document.activeElement, box = e.getClientRects()[0];
	if (e === document.body) return "";
	if (getComputedStyle(e).outlineStyle === "none") return "no outline on " + e.outerHTML.slice(0, 80);
	const seen = [2, box.height / 2, box.height - 2].some((y) => e.contains(document.elementFromPoint(box.x + box.width / 2, box.y + y)));
	return seen ? "" : "something covers " + e.outerHTML.slice(0, 80);
})()`

// tabTo presses Tab until the focus is on an element that shows the words. Each stop has to be in sight.
func (b *browser) tabTo(selector, words string) {
	b.t.Helper()
	for range 200 {
		if evaluate[bool](b, fmt.Sprintf(`document.activeElement.matches(%q) && document.activeElement.innerText.includes(%q)`, selector, words)) {
			return
		}
		b.do(chromedp.KeyEvent(kb.Tab))
		if fault := evaluate[string](b, focusFault); fault != "" {
			b.t.Error(fault)
		}
	}
	b.t.Fatalf("the keyboard never reached %s %q", selector, words)
}

// enter works a control by keyboard.
func (b *browser) enter(selector, words string) {
	b.t.Helper()
	b.tabTo(selector, words)
	b.do(chromedp.KeyEvent(kb.Enter))
}

// typeIn adds to the end of a field.
func (b *browser) typeIn(selector, text string) {
	b.t.Helper()
	b.tabTo(selector, "")
	b.do(chromedp.KeyEvent(kb.End, chromedp.KeyModifiers(chromedp.ModifierCtrl)))
	if _, err := chromedp.Call(b.ctx, input.InsertText, input.InsertTextParams{Text: text}); err != nil {
		b.t.Fatal(err)
	}
}
