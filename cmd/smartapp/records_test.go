package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/testenv"
	"github.com/smartapp/smartapp/summarizer"
)

func TestSummariesOfPublicRecordsNameEveryAllergyAndMedicine(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	for name, want := range map[string][]string{
		"synthea-elderly-eight-active-meds.json": {
			"penicillin V", "animal dander", "peanut",
			"digoxin 0.125 mg", "galantamine 4 mg", "lisinopril 10 mg", "verapamil", "warfarin", "leuprolide", "docetaxel", "doxycycline",
		},
		"epic-ips-sandbox.json": {"penicillin", "shellfish", "milk", "metformin", "850 mg", "prednisone", "2.5 mg"},
	} {
		for _, audience := range []string{"clinician", "patient"} {
			text := p.run(0, "summarize", testenv.Shared(t, "records", name), "--as-of", "2026-06-15", "--audience", audience).out
			has(t, text, want...)
			has(t, text, "no AI", "not for diagnosis")
		}
	}
}

func TestSummarizeIsAuditedAndPrintsJSON(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	got := decode[summarizer.Summary](t, p.run(0, "summarize", p.record(), "--json", "--type", "detailed", "--as-of", "2026-06-15").out)
	if got.Writer != summarizer.ByRules || got.Type != "detailed" || got.AsOf != "2026-06-15" || len(got.Facts) == 0 {
		t.Errorf("got %+v", got)
	}
	log := p.auditLog()
	if view := log[len(log)-1]; view.Action != "view" || view.Patient != "Patient/p" || !strings.HasPrefix(view.Actor, "command-line") {
		t.Errorf("the last entry is a %s of %s by %s", view.Action, view.Patient, view.Actor)
	}
}

func TestSummarizeWithAModel(t *testing.T) {
	t.Parallel()
	model := fixture.NewModel(t, fixture.Says(trueMedicine, invented))
	p := newProgram(t, "SMARTAPP_MODEL=scripted", "OPENAI_BASE_URL="+model.URL, "OPENAI_API_KEY_FILE=key")
	p.write("key", "from-a-file\n")
	text := p.run(0, "summarize", p.record()).out
	has(t, text, trueMedicine.Text, "peanut", "added by rules", "withheld", "written by AI")
	lacks(t, text, "apixaban")
	if got := model.Calls()[0].Request.Header.Get("Authorization"); got != "Bearer from-a-file" {
		t.Errorf("the model got the key %q", got)
	}
}

func TestChartPrintsFactsAndWhatCouldNotBeRead(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	has(t, p.run(0, "chart", p.record()).out, "Odile Quill, born 09-Mar-1954", "peanut", "from AllergyIntolerance/a", "Current medicines", "warfarin 5 mg")
	has(t, p.run(0, "chart", p.record(), "--json").out, `"state": "present"`)

	unread := p.pipe(fixture.Bundle(fixture.Resource("AllergyIntolerance", "a", `"code":{"text":"Latex"},"clinicalStatus":7`)), 0, "chart", "-").out
	has(t, unread, "Allergies: could not be read")
	lacks(t, unread, "No current allergies", "No known allergies")

	dead := p.run(0, "chart", p.record(`{"resourceType":"Patient","id":"p","deceasedBoolean":true}`)).out
	has(t, dead, "Name not recorded, birth date not recorded, deceased", "Orders open at death")
}

func TestRecordTextCannotDriveTheTerminal(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	record := p.record(fixture.Resource("Condition", "c", `"code":{"text":"Gout\u001b[2J\u202e"}`))
	printed := p.run(0, "chart", record).out + p.run(0, "summarize", record).out + p.pipe("Has \x1b[2J.", 1, "check", record).out + p.run(2, "chart", "\x1b[2J").err
	has(t, printed, "gout")
	lacks(t, printed, "\x1b", "\u202e")
}

func TestSeveralPatientsNeedAChoice(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	record := p.record(`{"resourceType":"Patient","id":"p","name":[{"family":"Quill"}]}`, `{"resourceType":"Patient","id":"q","name":[{"family":"Reed"}]}`,
		`{"resourceType":"Condition","id":"d","subject":{"reference":"Patient/q"},"code":{"text":"Gout"}}`)
	has(t, p.run(2, "summarize", record).err, "2 patients", "--patient p  Quill", "--patient q  Reed")
	has(t, p.run(0, "summarize", record, "--patient", "p").out, "Quill", "warfarin")
	lacks(t, p.run(0, "summarize", record, "--patient", "q").out, "Quill", "warfarin", "peanut")
}

func TestCheck(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	record := p.record()
	has(t, p.pipe("Takes warfarin 5 mg. Allergic to peanut.", 0, "check", record).out, "supported    Takes warfarin 5 mg.")
	has(t, p.pipe("\ufeffTakes warfarin 5 mg.\r\n", 0, "check", record).out, "supported    Takes")
	has(t, p.pipe("Takes warfarin 50 mg.", 1, "check", record).out, "UNSUPPORTED  Takes warfarin 50 mg.")

	lines := "Takes warfarin. Allergic to peanut.\r\n\nTakes warfarin. Takes apixaban.\nTakes warfarin 5 mg\n"
	var got []string
	for _, s := range decode[struct{ Sentences []struct{ Verdict string } }](t, p.pipe(lines, 1, "check", record, "--each-line", "--json").out).Sentences {
		got = append(got, s.Verdict)
	}
	if want := []string{"supported", "unsupported", "unsupported", "supported"}; !slices.Equal(got, want) {
		t.Errorf("the lines are %q, not %q", got, want)
	}
}
