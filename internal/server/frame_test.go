package server

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/cdproto/target"
	"github.com/chromedp/chromedp"

	"github.com/smartapp/smartapp/internal/ehr"
	"github.com/smartapp/smartapp/internal/testenv"
)

// tab is a Chromium tab that blocks third-party cookies.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func newTab(t *testing.T) tab {
	profile := t.TempDir()
	must(t, os.Mkdir(filepath.Join(profile, "Default"), 0o700))
	must(t, os.WriteFile(filepath.Join(profile, "Default", "Preferences"), []byte(`{"profile":{"cookie_controls_mode":1,"block_third_party_cookies":true}}`), 0o600))
	// Frames stay in the tab's process, where the test can read them. Cookie rules do not depend on that.
	return tab{t, testenv.Browser(t, chromedp.UserDataDir(profile), chromedp.IgnoreCertErrors, chromedp.Flag("disable-site-isolation-trials", true))}
}

const topFrame = -1

// run evaluates a script in the top frame or one of its children, as if the user had clicked.
func (b tab) run(frame int, script string) (text string) {
	frames, err := chromedp.Call(b.ctx, page.GetFrameTree, cdp.Empty{})
	if err != nil || frame >= len(frames.FrameTree.ChildFrames) {
		return ""
	}
	tree := frames.FrameTree
	if frame != topFrame {
		tree = tree.ChildFrames[frame]
	}
	world, err := chromedp.Call(b.ctx, page.CreateIsolatedWorld, page.CreateIsolatedWorldParams{FrameID: tree.Frame.ID})
	if err != nil {
		return ""
	}
	got, err := chromedp.Call(b.ctx, runtime.Evaluate, runtime.EvaluateParams{Expression: script, ContextID: world.ExecutionContextID, UserGesture: new(true)})
	if err == nil {
		_ = json.Unmarshal(got.Result.Value, &text) // empty while a frame is between pages
	}
	return text
}

// await returns a frame's text once it has loaded and holds the words.
func (b tab) await(frame int, words string) string {
	b.t.Helper()
	for last := ""; ; time.Sleep(20 * time.Millisecond) {
		if b.ctx.Err() != nil {
			b.t.Fatalf("%q never appeared in:\n%s", words, last)
		}
		if text := b.run(frame, `document.readyState === "complete" ? document.body.innerText : ""`); strings.Contains(text, words) {
			return text
		} else if text != "" {
			last = text
		}
	}
}

// framing makes a hospital on another site than the app's, whose /desk shows a frame for each patient named.
func framing(h *hospital) *hospital {
	if h.host = "localhost"; h.habits == nil {
		h.habits = map[string]habit{}
	}
	h.habits["/desk"] = func(h *hospital, w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/html")
		for _, patient := range r.Form["patient"] {
			fmt.Fprintf(w, `<iframe width="360" height="700" src="%s"></iframe>`, h.launchURL(patient, "clinician"))
		}
	}
	return h
}

func (b tab) open(address string) {
	b.t.Helper()
	must(b.t, chromedp.Do(b.ctx, chromedp.Navigate(address)))
}

func TestTwoCrossSiteFramesWithThirdPartyCookiesBlocked(t *testing.T) {
	for name, https := range map[string]bool{"https": true, "loopback http": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b, h := newTab(t), framing(styledAt(ownStyle, replying(http.StatusOK, warmStyle)))
			h.settings = func(_ *hospital, s *ehr.Settings) { s.AuthorizeByPost = https }
			var cookies notes
			deployment{https: https, replicas: 2, proxy: func(next http.Handler, w http.ResponseWriter, r *http.Request) {
				w.Header().Add("Set-Cookie", "unpartitioned=1; Path=/; Secure; SameSite=None")
				_, _ = cookies.Write([]byte(r.Header.Get("Cookie") + "\n"))
				next.ServeHTTP(w, r)
			}}.start(t, h)

			b.open(h.url + "/desk?patient=p&patient=q")
			lacks(t, b.await(0, "Peanut"), "Latex")
			lacks(t, b.await(1, "Latex"), "Peanut")
			equal(t, "background", b.run(0, `getComputedStyle(document.body).backgroundColor`), "rgb(253, 246, 233)")
			b.run(0, `document.querySelector("[data-type=detailed]").click()`)
			lacks(t, b.await(0, "The summary is ready"), "Latex")

			b.run(0, `document.querySelector("footer button").click()`)
			lacks(t, b.await(0, "You have signed out"), "Peanut")
			b.run(1, `document.querySelector("[data-type=detailed]").click()`)
			b.await(1, "The summary is ready")
			// The browser did block an ordinary cookie in the same frames.
			lacks(t, cookies.String(), "unpartitioned")
		})
	}
}

// unpartitioning is what a browser without partitioned cookies makes of ours.
type unpartitioning struct{ http.ResponseWriter }

func (w unpartitioning) WriteHeader(status int) {
	for i, cookie := range w.Header()["Set-Cookie"] {
		w.Header()["Set-Cookie"][i] = strings.Replace(cookie, "; Partitioned", "", 1)
	}
	w.ResponseWriter.WriteHeader(status)
}

func TestAFrameThatKeepsNoCookieOffersAWindow(t *testing.T) {
	t.Parallel()
	b, h := newTab(t), framing(&hospital{})
	deployment{https: true, proxy: func(next http.Handler, w http.ResponseWriter, r *http.Request) { next.ServeHTTP(unpartitioning{w}, r) }}.start(t, h)
	b.open(h.url + "/desk?patient=p")
	has(t, b.await(0, "Open in a new window"), "cookie")
	equal(t, "authorization requests so far", len(h.requests(authorizePath)), 0)

	opened := chromedp.WaitNewTarget(b.ctx, func(*target.Info) bool { return true })
	b.run(0, `document.querySelector("a").click()`)
	ctx, cancel := chromedp.NewContext(b.ctx, chromedp.WithTargetID(<-opened))
	defer cancel()
	must(t, chromedp.Do(ctx))
	has(t, tab{t, ctx}.await(topFrame, "Peanut"), "QUILL, P")
}

func TestOneEHRCannotFrameAnothersLaunch(t *testing.T) {
	t.Parallel()
	b, own := newTab(t), &hospital{host: "localhost"}
	other := &hospital{host: "localhost", habits: map[string]habit{"/desk": func(_ *hospital, w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html")
		fmt.Fprintf(w, `<iframe src="%s"></iframe>`, own.launchURL("p", "clinician"))
	}}}
	deployment{https: true}.start(t, own, other)
	b.open(other.url + "/desk") // which waits for the frame
	equal(t, "reads of the patient", len(own.requests("/Patient/p")), 1)
	lacks(t, b.run(0, "document.body.innerText"), "Peanut")
}

func TestAnIdlePageTakesTheRecordOffTheScreen(t *testing.T) {
	t.Parallel()
	b, h := newTab(t), &hospital{}
	var uses atomic.Int32
	deployment{idle: time.Minute, proxy: func(next http.Handler, w http.ResponseWriter, r *http.Request) {
		// After one use, the page hears that a second is left, and then cannot reach the app.
		switch session := strings.HasSuffix(r.URL.Path, "/session"); {
		case session && r.Method == http.MethodPost && uses.Add(1) == 1:
			replying(http.StatusOK, fields{"seconds_left": 1})(h, w, r)
		case session && uses.Load() > 0:
			w.WriteHeader(http.StatusServiceUnavailable)
		default:
			next.ServeHTTP(w, r)
		}
	}}.start(t, h)
	b.open(h.launchURL("p", "clinician"))
	has(t, b.await(topFrame, "to keep it open"), "Peanut")
	equal(t, "uses before a click", uses.Load(), 0)
	must(t, chromedp.Do(b.ctx, chromedp.MouseClickXY(5, 5)))
	lacks(t, b.await(topFrame, "has been closed"), "Peanut", "Quill")
}
