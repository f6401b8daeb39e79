package main

import (
	"net/http"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/internal/eval"
	"github.com/smartapp/smartapp/internal/fixture"
)

var takesWarfarin = fixture.Line{Text: "She takes warfarin.", Cites: []string{"warfarin"}}

func TestSummarizeReusesAStoredSummaryAndEvalDoesNot(t *testing.T) {
	t.Parallel()
	model := fixture.NewModel(t, fixture.Says(takesWarfarin))
	p := newProgram(t, "SMARTAPP_MODEL=scripted", "OPENAI_BASE_URL="+model.URL)
	record := p.record()
	lacks(t, p.run(0, "summarize", record, "--json", "--as-of", "2026-06-15").out, "reused_from")
	has(t, p.run(0, "summarize", record, "--json", "--as-of", "2026-06-15").out, "reused_from", takesWarfarin.Text)
	lacks(t, p.with("SMARTAPP_SUMMARY_REUSE=0").run(0, "summarize", record, "--json", "--as-of", "2026-06-15").out, "reused_from")

	got := p.run(0, "eval", record, record, "--json", "--as-of", "2026-06-15")
	has(t, got.err, "[1/2]", "[2/2]")
	if report := decode[eval.Report](t, got.out); len(report.Records) != 2 || report.Total.Kept != 2 || len(model.Calls()) != 4 {
		t.Errorf("after %d calls the report is %s", len(model.Calls()), got.out)
	}
	if views := strings.Count(p.run(0, "audit", "export").out, `"action":"view"`); views != 5 {
		t.Errorf("%d views are logged", views)
	}
}

func TestEvalsExitStatus(t *testing.T) {
	t.Parallel()
	p := newProgram(t, "SMARTAPP_MODEL=scripted")
	record := p.record()
	has(t, p.run(2, "eval", record).err, "needs a model")

	working := p.with("OPENAI_BASE_URL=" + fixture.NewModel(t, fixture.Says(takesWarfarin)).URL)
	has(t, working.run(2, "eval", record, "--as-of", "soon").err, "--as-of")
	has(t, working.run(2, "eval", "missing.json", record).out, "missing.json: not read", "1/1 (100%)")

	refusing := fixture.NewModel(t, func(w http.ResponseWriter, _ fixture.Call) { http.Error(w, "hush", http.StatusUnauthorized) })
	got := p.with("OPENAI_BASE_URL="+refusing.URL).run(1, "eval", record)
	has(t, got.out, "refused the API key")
	lacks(t, got.out+got.err, "hush")
}

func TestTheModelsSettingsReachTheRequest(t *testing.T) {
	t.Parallel()
	model := fixture.NewModel(t, fixture.Says(takesWarfarin))
	p := newProgram(t, "SMARTAPP_MODEL=scripted", "OPENAI_BASE_URL="+model.URL, "SMARTAPP_MODEL_PROVIDER=openai", "SMARTAPP_MODEL_ALLOW_LABELS=PSY, HIV")
	p.run(0, "summarize", p.record())
	has(t, model.Calls()[0].Body, `"store":false`)
	has(t, p.run(0, "audit", "export").out, `"allowed_labels":["HIV","PSY"]`)
	has(t, p.with("SMARTAPP_MODEL_CONTEXT_TOKENS=2048", "SMARTAPP_SUMMARY_TOKENS=4000").run(0, "summarize", p.record()).out, "does not fit")
	has(t, p.run(2, "summarize", p.record(), "--model-allow-labels", "NOPAT").err, "NOPAT")
}
