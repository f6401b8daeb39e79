package main

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/sandbox/patients"
	"github.com/smartapp/smartapp/internal/testenv"
)

var (
	trueProblem  = fixture.Line{Text: "She has heart failure and atrial fibrillation.", Cites: []string{"heart failure", "atrial fibrillation"}}
	trueMedicine = fixture.Line{Text: "She takes warfarin 5 mg.", Cites: []string{"warfarin"}}
	invented     = fixture.Line{Text: "She takes apixaban 5 mg twice daily.", Cites: []string{"warfarin"}}
)

func TestFromLaunchToCheckedAuditedSummary(t *testing.T) {
	t.Parallel()
	asked, release := make(chan struct{}, 1), make(chan struct{})
	model := fixture.NewModel(t, func(w http.ResponseWriter, call fixture.Call) {
		if call.Number == 1 {
			asked <- struct{}{}
		}
		select {
		case <-release:
			fixture.Says(trueProblem, invented, trueMedicine)(w, call)
		case <-call.Request.Context().Done():
		}
	})
	p := newProgram(t, "SMARTAPP_DATABASE_URL="+testenv.Postgres(t), "SMARTAPP_MODEL=scripted", "OPENAI_BASE_URL="+model.URL)
	address := p.start("demo")
	b := newBrowser(t)

	b.do(chromedp.Navigate(address), chromedp.Click(chromedp.CSS(`a.clinician[href*="patient=rivera"]`)))
	b.waitFor("#summary-status.working")
	select {
	case <-asked:
	case <-b.ctx.Done():
		t.Fatal("the model was never asked")
	}
	has(t, b.text(".identity"), "RIVERA, Ana")
	has(t, b.text("#allergies"), "penicillin")
	has(t, b.text("#medicines"), "warfarin", "metformin")
	if early := b.text("#summary-body"); early != "" {
		t.Errorf("before the model answered, the summary was %q", early)
	}

	close(release)
	b.waitFor(".written")
	for _, line := range []fixture.Line{trueProblem, trueMedicine} {
		if n := strings.Count(b.text("body"), line.Text); n != 1 {
			t.Errorf("%q is shown %d times", line.Text, n)
		}
	}
	has(t, b.text("#summary"), "AI-written", "penicillin", "1 sentence was withheld")
	lacks(t, evaluate[string](b, app+".documentElement.outerHTML"), "apixaban")
	for line, source := range map[string]string{trueProblem.Text: "Condition/rivera-heart-failure", trueMedicine.Text: "MedicationRequest/rivera-warfarin"} {
		lacks(t, b.text("#summary"), source)
		b.press(".sentence > summary", line)
		has(t, b.text("#summary"), source)
	}
	if complaints := b.complaints(); len(complaints) > 0 {
		t.Errorf("the console says %q", complaints)
	}

	calls := model.Calls()
	if len(calls) != 2 {
		t.Fatalf("the model got %d requests, not a prompt and one repair", len(calls))
	}
	for _, call := range calls {
		lacks(t, call.Body, identifiers(t, "rivera")...)
	}
	checkAuditTrail(t, p.auditLog(), calls)
	has(t, p.run(0, "audit", "verify").out, "verifies")
}

// identifiers are what no prompt may hold about a sample patient.
func identifiers(t *testing.T, id string) []string {
	all, err := patients.All(time.Now())
	if err != nil {
		t.Fatal(err)
	}
	who := all[slices.IndexFunc(all, func(p patients.Patient) bool { return p.ID == id })]
	born, err := time.Parse(time.DateOnly, who.BirthDate)
	if err != nil {
		t.Fatal(err)
	}
	given, family, _ := strings.Cut(who.Name, " ")
	return []string{given + " ", family, "DEMO-", who.BirthDate, born.Format("02-Jan-2006"), born.Format("January 2, 2006")}
}

func checkAuditTrail(t *testing.T, entries []auditEntry, calls []fixture.Call) {
	var actions, prompts, responses []string
	for _, e := range entries {
		actions = append(actions, e.Action)
		if e.Actor != "Practitioner/sandbox-clinician" || !strings.HasSuffix(e.Patient, "/Patient/rivera") {
			t.Errorf("the %s entry is by %s about %s", e.Action, e.Actor, e.Patient)
		}
		switch e.Action {
		case "prompt":
			prompts = append(prompts, string(e.Content))
		case "response":
			responses = append(responses, decode[struct{ Body string }](t, string(e.Content)).Body)
		}
	}
	const want = "launch pull pull view prompt response verdict prompt response verdict verdict view"
	if got := strings.Join(actions, " "); got != want {
		t.Fatalf("the log has\n%s, not\n%s", got, want)
	}
	type message struct{ Content string }
	for i, call := range calls {
		sent := decode[struct{ Request struct{ Messages []message } }](t, prompts[i]).Request.Messages
		if !slices.Equal(sent, []message{{call.System}, {call.User}}) {
			t.Errorf("logged prompt %d is not what the model got", i+1)
		}
		reply := decode[struct{ Choices []struct{ Message message } }](t, responses[i]).Choices[0].Message.Content
		if whole := call.Reply(trueProblem, invented, trueMedicine); reply != whole {
			t.Errorf("logged response %d is\n%s, not\n%s", i+1, reply, whole)
		}
	}
}
