package main

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/smartapp/smartapp/internal/fixture"
)

func TestPagesInANarrowBrowser(t *testing.T) {
	t.Parallel()
	quoted, long := strconv.Quote(markup), strings.Repeat("Wolfeschlegelstein", 8)
	p := newProgram(t)
	address := p.start("demo", "--record", p.record(
		`{"resourceType":"Patient","id":"p","name":[{"family":"`+long+`","given":[`+quoted+`]}]}`,
		fixture.Resource("AllergyIntolerance", "markup", `"code":{"text":`+quoted+`}`),
		fixture.Resource("MedicationStatement", "markup", `"status":"active","medicationCodeableConcept":{"text":"`+long+`"},"dosage":[{"text":`+quoted+`}]`),
		fixture.Resource("Observation", "markup", `"status":"final","code":{"text":"Note"},"valueString":`+quoted+`,"interpretation":[{"coding":[{"code":"HH"}]}]`),
	))
	b := newBrowser(t)
	b.do(chromedp.EmulateViewport(320, 640))
	fits := func(page string) {
		t.Helper()
		if over := evaluate[int](b, fmt.Sprintf(`Math.max(...[document, %s].map((d) => {
			d.querySelectorAll("details").forEach((details) => { details.open = true });
			return d.documentElement.scrollWidth - d.documentElement.clientWidth;
		}))`, app)); over > 0 {
			t.Errorf("%s scrolls sideways by %d px", page, over)
		}
		if n := evaluate[int](b, fmt.Sprintf(`[document, %s].flatMap((d) => [...d.querySelectorAll("img, script:not([src])")]).length`, app)); n > 0 {
			t.Errorf("%s has %d elements from the record's text", page, n)
		}
	}

	b.do(chromedp.Navigate(address))
	fits("the list of patients")
	for _, page := range []string{
		"chart?patient=rivera&role=clinician", "launch?patient=lindqvist&role=patient", "launch?patient=whitfield&role=clinician",
		"chart?patient=tanaka&role=proxy", "launch?patient=p&role=patient", "chart?patient=p&role=clinician",
	} {
		b.do(chromedp.Navigate(address + "/sandbox/" + page))
		b.waitFor(".written")
		fits(page)
	}

	// Another type of summary reaches the page by script, not with the first HTML.
	has(t, b.text("#allergies"), markup)
	b.press(".types button", "Detailed")
	b.waitFor("#summary-status.done")
	fits("the detailed summary")
	has(t, b.text("#summary"), markup)
	if complaints := b.complaints(); len(complaints) > 0 {
		t.Errorf("the console says %q", complaints)
	}

	// A summary that cannot be had says so, and the lists stay.
	if _, err := chromedp.Call(b.ctx, network.ClearBrowserCookies, cdp.Empty{}); err != nil {
		t.Fatal(err)
	}
	b.press(".types button", "Brief")
	b.waitFor("#summary-status.alarm")
	has(t, b.text("#summary"), "No summary", "cookie", "Read the record again")
	has(t, b.text("#allergies"), "peanut")

	b.do(chromedp.Navigate(address + "/callback?state=" + long + "&code=x"))
	has(t, b.text("main"), "cannot be opened")
	fits("a refused launch")
}
