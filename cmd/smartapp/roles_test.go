package main

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/testenv"
)

const markup = `</textarea><img src=x onerror=console.error(1)><script>console.error(2)</script>`

func (b *browser) launch(address, patient, role string) {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(320, 640), chromedp.Navigate(address+"/sandbox/launch?patient="+patient+"&role="+role))
}

func (b *browser) wantQuiet() {
	b.t.Helper()
	// Chromium reports each refusal, which the page has already put in words.
	if complaints := slices.DeleteFunc(b.complaints(), func(c string) bool { return strings.Contains(c, "responded with a status of 4") }); len(complaints) > 0 {
		b.t.Errorf("the console says %q", complaints)
	}
}

func TestAClinicianReadsFlagsAndCopiesByKeyboard(t *testing.T) {
	t.Parallel()
	release := make(chan struct{})
	model := fixture.NewModel(t, func(w http.ResponseWriter, call fixture.Call) {
		select {
		case <-release:
			fixture.Says(trueProblem, fixture.Line{Text: markup}, trueMedicine)(w, call)
		case <-call.Request.Context().Done():
		}
	})
	p := newProgram(t, "SMARTAPP_MODEL=scripted", "OPENAI_BASE_URL="+model.URL)
	address, b := p.start("demo"), newBrowser(t)
	b.launch(address, "rivera", "clinician")
	b.waitFor("#summary-status.working")
	if top := evaluate[float64](b, `document.getElementById("summary").getBoundingClientRect().top`); top > 560 {
		t.Errorf("the summary starts %v px down, and not on the first screen", top)
	}
	has(t, b.text("#alerts"), "Simvastatin + amiodarone", "Weight rising")
	close(release)
	b.waitFor(".written")
	has(t, b.text(".by-model"), trueProblem.Text)
	has(t, b.text(".by-added"), "with no AI", "penicillin")

	b.enter(".sentence > summary", trueMedicine.Text)
	has(t, b.text(".sentence[open]"), "MedicationRequest/rivera-warfarin")
	b.enter("button.flag", "")
	b.typeIn("[name=reason]", markup)
	b.inspect("the sidebar with a flag being written")
	b.enter("button", "Send flag")
	b.waitFor("p.flagged:focus")

	evaluate[bool](b, `!addEventListener("copy", ({target}) => { window.clip = target.value.slice(target.selectionStart, target.selectionEnd) })`)
	b.enter("#copy", "")
	has(t, b.text("#copied"), "Copied")
	has(t, evaluate[string](b, "clip"), "RIVERA, Ana", trueMedicine.Text, "1 sentence was withheld", "written by AI", "not for diagnosis")

	b.enter("#medicines summary", "Metformin")
	has(t, b.text("#medicines"), "RxNorm 861007", "Take with meals")
	b.enter("[data-type=changes]", "")
	b.waitFor(".written .notice")
	has(t, b.text("#summary"), "Changes since the visit of")
	b.enter("footer button", "Sign out")
	b.waitFor("main.message")
	b.inspect("signed out")
	b.wantQuiet()

	entries := p.auditLog()
	flag := decode[struct{ Sentence, Reason string }](t, string(entries[slices.IndexFunc(entries, func(e auditEntry) bool { return e.Action == "flag" })].Content))
	if flag.Sentence != trueMedicine.Text || flag.Reason != markup {
		t.Errorf("the log has the flag %+v", flag)
	}
}

func TestADraftIsApprovedByKeyboardAndReadByThePatientAndAProxy(t *testing.T) {
	t.Parallel()
	const drafted, contact = "You have rheumatoid arthritis.", "Call the clinic on 202-555-0100."
	model := fixture.NewModel(t, fixture.Says(fixture.Line{Text: drafted, Cites: []string{"rheumatoid arthritis"}}))
	address := newProgram(t, "SMARTAPP_MODEL=scripted", "OPENAI_BASE_URL="+model.URL, "SMARTAPP_PATIENT_CONTACT="+contact).start("demo")
	b := newBrowser(t)
	b.launch(address, "lindqvist", "clinician")
	b.waitFor(".written")
	b.enter("#review-link", "Not reviewed")
	b.waitFor("#editor")
	reviewPage := evaluate[string](b, "location.href")
	b.typeIn("#text", "\nSleep well "+markup)
	has(t, b.text("#findings"), "has changed since this check")
	b.enter("[value=approve]", "")
	b.waitFor("#problem:focus")
	has(t, b.text("#findings"), "Not supported by the record", markup)
	b.inspect("a refused approval")
	b.typeIn(".fault input", "Why "+markup)
	b.typeIn("[name=name]", "Dr. "+markup)
	b.enter("[value=approve]", "")
	b.waitFor("#approved")
	has(t, b.text("#approved"), "Approved by Dr. "+markup, "Why "+markup)
	b.inspect("an approval")

	b.launch(address, "lindqvist", "patient")
	b.waitFor(".written")
	has(t, b.text("#summary"), "Approved", "Dr. "+markup, drafted, "sertraline")
	has(t, b.text(".by-own"), "Sleep well "+markup)
	b.enter(".jumps a", "Help")
	has(t, b.text("#help:target"), contact, "emergency")
	b.enter("summary", "Where this comes from")
	b.enter(".sentence > summary", drafted)
	has(t, b.text("#summary"), "Condition/lindqvist-arthritis")
	b.inspect("the patient's view")
	b.emulate("print", "dark")
	has(t, b.text("body"), "Maren Lindqvist", drafted, "How to take it", "not medical advice", contact)
	lacks(t, b.text("body"), "Sign out", "Where this comes from")
	if ink := evaluate[string](b, "getComputedStyle(document.body).color"); ink != "rgb(23, 35, 43)" {
		t.Errorf("a dark page prints in %s", ink)
	}
	b.emulate("", "light")
	b.enter(".jumps a", "My record")
	b.waitFor("input[type=file]")

	b.launch(address, "lindqvist", "proxy")
	b.waitFor(".written")
	has(t, b.text("#summary"), "Approved", drafted, "written for Maren Lindqvist")
	lacks(t, evaluate[string](b, "document.documentElement.outerHTML"), "Sleep well", "sertraline", "depressi", "nodule")
	b.enter("[data-type=detailed]", "")
	b.waitFor("#summary-status.done")
	has(t, b.text("#summary"), "No AI", "The patient takes")
	b.inspect("a proxy's view")

	b.do(chromedp.Navigate(reviewPage))
	b.enter("summary", "Withdraw the approval")
	b.typeIn("[name=reason]", markup)
	b.enter("[value=withdraw]", "")
	b.waitFor("#standing .notice")
	has(t, b.text("#standing"), "Withdrawn", markup)

	// A failure on the way leaves what was typed.
	b.enter("[value=draft]", "")
	b.waitFor("#editor")
	b.typeIn("#text", " Keep this.")
	if _, err := chromedp.Call(b.ctx, network.ClearBrowserCookies, cdp.Empty{}); err != nil {
		t.Fatal(err)
	}
	b.enter("[value=check]", "")
	b.waitFor("#review-status.alarm")
	has(t, evaluate[string](b, `document.getElementById("text").value`), drafted, "Keep this.")

	b.launch(address, "lindqvist", "patient")
	b.waitFor(".written")
	lacks(t, b.text("#summary"), "Approved", drafted)
	b.wantQuiet()
}

func TestEmptyPartialAndEndedPagesAreAccessible(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	address, b := p.start("demo", "--record", p.write("empty.json", fixture.Bundle())), newBrowser(t)
	for _, c := range []struct{ patient, role, says string }{
		{"p", "clinician", "No current allergies are recorded"}, {"p", "patient", "Nothing to show"}, {"tanaka", "clinician", "Allergies could not be read"},
		{"whitfield", "proxy", "Deceased"}, {"baptiste", "patient", "Ask the care team"},
	} {
		b.launch(address, c.patient, c.role)
		b.waitFor(".written")
		has(t, b.text("body"), c.says)
		b.inspect(c.patient + " as " + c.role)
	}
	b.do(chromedp.Navigate(address + "/l/" + strings.Repeat("A", 26) + "/"))
	has(t, b.text("main"), "expired")
	b.inspect("an expired launch")

	// The check can fail.
	evaluate[bool](b, `(document.querySelector("h1").style.color = "#333", document.body.append(document.createElement("input")), true)`)
	has(t, strings.Join(testenv.Violations(b.ctx, t), "\n"), "color-contrast", "label")
	b.wantQuiet()
}
