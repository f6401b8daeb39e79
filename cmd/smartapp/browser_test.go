package main

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/smartapp/smartapp/internal/testenv"
)

// browser is one Chromium tab.
type browser struct {
	t   *testing.T
	ctx context.Context
	// complaints returns the console's errors and warnings so far. A violation
	// of the content security policy is one.
	complaints func() []string
}

func newBrowser(t *testing.T) *browser {
	t.Helper()
	ctx := testenv.Browser(t)
	b := &browser{t: t, ctx: ctx}
	messages := chromedp.Console(ctx)
	b.complaints = func() []string {
		const end = "end of test"
		evaluate[bool](b, fmt.Sprintf("!console.log(%q)", end))
		var complaints []string
		for message, err := range messages {
			if err != nil {
				t.Fatal(err)
			}
			if message.Text == end {
				break
			}
			if message.Type != "debug" && message.Type != "info" {
				complaints = append(complaints, message.String())
			}
		}
		return complaints
	}
	return b
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

// app is the app's document, in the sandbox's frame or in a tab of its own.
const app = `(document.getElementById("app")?.contentDocument ?? document)`

func evaluate[T any](b *browser, script string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script))
	if err != nil {
		b.t.Fatalf("%s: %v", script, err)
	}
	return value
}

// waitFor outlasts the redirects of a launch, during which scripts fail.
func (b *browser) waitFor(selector string) {
	b.t.Helper()
	script := fmt.Sprintf(`%s.readyState === "complete" && !!%[1]s.querySelector(%q)`, app, selector)
	for {
		if found, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool](script)); found {
			return
		}
		select {
		case <-b.ctx.Done():
			b.t.Fatalf("%s never appeared", selector)
		case <-time.After(20 * time.Millisecond):
		}
	}
}

// text is what a reader can see of an element of the app.
func (b *browser) text(selector string) string {
	b.t.Helper()
	return evaluate[string](b, fmt.Sprintf(`%s.querySelector(%q).innerText`, app, selector))
}

// press clicks, with the mouse, the element of the app that shows the words.
func (b *browser) press(selector, words string) {
	b.t.Helper()
	at := evaluate[[2]float64](b, fmt.Sprintf(`(() => {
		const element = [...%s.querySelectorAll(%q)].find((e) => e.innerText.includes(%q));
		element.scrollIntoView({block: "center"});
		const box = element.getBoundingClientRect(), frame = document.getElementById("app")?.getBoundingClientRect() ?? {x: 0, y: 0};
		return [frame.x + box.x + box.width / 2, frame.y + box.y + box.height / 2];
	})()`, app, selector, words))
	b.do(chromedp.MouseClickXY(at[0], at[1]))
}
