package summarizer_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

func medicine(name string, labels ...string) string {
	var codings []string
	for _, label := range labels {
		codings = append(codings, fmt.Sprintf(`{"system":"http://terminology.hl7.org/CodeSystem/v3-ActCode","code":%q}`, label))
	}
	return fixture.Resource("MedicationRequest", name, fmt.Sprintf(
		`"meta":{"security":[%s]},"status":"active","intent":"order","authoredOn":"2026-05-01","medicationCodeableConcept":{"text":%q}`, strings.Join(codings, ","), name))
}

func requestFor(ch *chart.Chart) summarizer.Request {
	return summarizer.Request{Chart: ch, Audience: prompts.Clinician, Type: prompts.Brief, Actor: "Practitioner/1", Patient: "Patient/p"}
}

func TestOnlyFactsWhoseEveryLabelIsAllowedReachTheModel(t *testing.T) {
	ch := fixture.Chart(t, medicine("warfarin"), medicine("sertraline", "PSY"), medicine("naltrexone", "PSY", "ETH"), medicine("lithium", "PSY", "NOPAT"))
	sertraline := fixture.Line{Text: "She takes sertraline.", Cites: []string{"sertraline"}}
	model := fixture.NewModel(t, fixture.Says(warfarin, sertraline, invented))
	log, allowing := openLog(t), modelAt(model.URL)
	allowing.AllowLabels = []string{"PSY"}

	s := summarize(t, log, allowing, requestFor(ch))
	added := writtenBy(s, summarizer.ByRules)
	if got := writtenBy(s, summarizer.ByModel); got != warfarin.Text+" "+sertraline.Text ||
		strings.Contains(added, "sertraline") || !strings.Contains(added, "naltrexone") || !strings.Contains(added, "lithium") {
		t.Errorf("the model wrote %q and the rules %q", got, added)
	}
	if i := slices.IndexFunc(s.Facts, func(f *chart.Fact) bool { return f.Name == "sertraline" }); !s.Facts[i].Sensitive() {
		t.Error("an allowed fact is no longer marked as sensitive for the reader")
	}
	if all, _ := entries(t, log); !strings.Contains(string(all[0].Content), `"allowed_labels":["PSY"]`) {
		t.Errorf("the log does not say what was allowed: %s", all[0].Content)
	}
	for _, call := range model.Calls() {
		if strings.Contains(call.Body, "naltrexone") || strings.Contains(call.Body, "lithium") {
			t.Errorf("call %d holds a fact that was not allowed", call.Number)
		}
	}

	proxy := requestFor(ch.For(chart.ForProxy))
	proxy.Audience, proxy.ThirdPerson = prompts.Patient, true
	before := len(model.Calls())
	s = summarize(t, log, allowing, proxy)
	if seen := model.Calls()[before].User + writtenBy(s, summarizer.ByModel) + writtenBy(s, summarizer.ByRules); strings.Contains(seen, "sertraline") {
		t.Errorf("allowing a label for the model opened it to a proxy: %s", seen)
	}
}

func TestNOPATIsHiddenFromTheModelWhateverIsAllowed(t *testing.T) {
	if seen := fixture.Chart(t, medicine("lithium", "NOPAT")).ModelView([]string{"NOPAT"}).Of(chart.Medicine); len(seen) > 0 {
		t.Errorf("the model sees %s", seen[0].Text)
	}
}
