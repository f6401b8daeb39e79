package testenv

import (
	"context"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
)

const runAxe = `axe.run(document, {runOnly: ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"], resultTypes: ["violations"], iframes: false, preload: false})
	.then(({violations}) => violations.flatMap((v) => v.nodes.map((node) => v.id + " at " + node.target + ": " + node.failureSummary)))`

// Violations returns what axe-core finds against WCAG 2.2 A and AA in a tab of a [Browser], as it stands.
func Violations(tab context.Context, t testing.TB) []string {
	t.Helper()
	dir := filepath.Join(moduleRoot(t), "internal", "testenv", "node")
	axe, err := os.ReadFile(filepath.Join(dir, "node_modules", "axe-core", "axe.min.js")) //nolint:gosec // a fixed path
	if err != nil {
		missing(t, `"npm ci" run in `+dir)
	}
	script := runAxe
	if loaded, _ := chromedp.Run(tab, chromedp.Evaluate[bool](`"axe" in window`)); !loaded {
		script = string(axe) + ";\n" + runAxe
	}
	found, err := chromedp.Run(tab, chromedp.Evaluate[[]string](script, chromedp.EvalAwaitPromise))
	if err != nil {
		t.Fatalf("axe-core did not run: %v", err)
	}
	return found
}
