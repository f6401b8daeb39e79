package summarizer_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/summarizer"
)

// longRequest is about a patient with 70 problems, an allergy and some medicines.
func longRequest(t *testing.T, medicines int) summarizer.Request {
	resources := []string{
		fixture.Resource("MedicationRequest", "w", `"status":"active","medicationCodeableConcept":{"text":"Warfarin"}`),
		fixture.Resource("AllergyIntolerance", "a", `"code":{"text":"Penicillin"}`),
	}
	for i := range medicines {
		resources = append(resources, fixture.Resource("MedicationRequest", fmt.Sprint("m", i), fmt.Sprintf(`"status":"active","medicationCodeableConcept":{"text":"Trial drug %d"}`, i)))
	}
	for i := range 70 {
		resources = append(resources, fixture.Resource("Condition", fmt.Sprint("c", i), fmt.Sprintf(`"code":{"text":"Finding number %d"}`, i)))
	}
	r := request(t, "rivera")
	r.Chart = fixture.Chart(t, resources...)
	return r
}

var takesWarfarin = fixture.Line{Text: "Takes warfarin.", Cites: []string{"warfarin"}}

// smallServer takes 1,600 tokens of prompt, at four bytes each. Past that it does as overflow says.
func smallServer(t *testing.T, overflow func(http.ResponseWriter, fixture.Call), lines ...fixture.Line) *fixture.Model {
	return fixture.NewModel(t, func(w http.ResponseWriter, call fixture.Call) {
		if len(call.System+call.User) > 4*1600 {
			overflow(w, call)
		} else {
			fixture.Says(lines...)(w, call)
		}
	})
}

func refuses(w http.ResponseWriter, _ fixture.Call) {
	http.Error(w, `{"error":{"message":"Too long.","code":"context_length_exceeded"}}`, http.StatusBadRequest)
}

func cutsSilently(w http.ResponseWriter, call fixture.Call) {
	reply := call.Reply(fixture.Line{Text: "Allergic to penicillin.", Cites: []string{"penicillin"}})
	fmt.Fprintf(w, `{"choices":[{"finish_reason":"stop","message":{"content":%q}}],"usage":{"prompt_tokens":800}}`, reply)
}

func TestASmallContextGetsFewerFacts(t *testing.T) {
	for name, test := range map[string]struct {
		overflow func(http.ResponseWriter, fixture.Call)
		context  int
		steps    string
	}{
		"an error":          {refuses, 0, "prompt:sent response:failed prompt:sent response:ok verdict:passed"},
		"a silent cut":      {cutsSilently, 0, "prompt:sent response:ok prompt:sent response:ok verdict:passed"},
		"a configured size": {refuses, 2600, "prompt:sent response:ok verdict:passed"},
	} {
		t.Run(name, func(t *testing.T) {
			db, server := openDB(t), smallServer(t, test.overflow, takesWarfarin)
			model := modelAt(server.URL)
			model.ContextTokens = test.context
			app := newSummarizer(t, summarizer.Config{Log: db.AuditLog(), Store: db, Model: model})
			for _, reused := range []bool{false, true} {
				s := view(t, app, longRequest(t, 0))
				if writtenBy(s, summarizer.ByModel) != takesWarfarin.Text || !strings.Contains(strings.ToLower(writtenBy(s, summarizer.ByRules)), "penicillin") ||
					!strings.Contains(strings.Join(s.Notes(), " "), "did not fit in the model") || reused != (s.ReusedFrom != "") {
					t.Errorf("got %+v", s)
				}
			}
			all, steps := entries(t, db.AuditLog())
			if !strings.HasPrefix(steps, test.steps) || strings.Count(steps, "prompt:") != len(server.Calls()) {
				t.Fatalf("logged %s", steps)
			}
			for i, call := range server.Calls() {
				var logged struct {
					Request json.RawMessage
					LeftOut []string `json:"facts_left_out"`
				}
				if err := json.Unmarshal(all[2*i].Content, &logged); err != nil || !sameJSON(t, string(logged.Request), call.Body) {
					t.Errorf("request %d is not the one logged: %v", i+1, err)
				}
				if !strings.Contains(call.User, "Warfarin") || !strings.Contains(call.User, "penicillin") || strings.Count(call.User, "Finding number")+len(logged.LeftOut) < 70 {
					t.Errorf("request %d left out %v and sent %s", i+1, logged.LeftOut, call.User)
				}
			}
		})
	}
}

func TestTheRulesWriteWhenWhatMustBeMentionedDoesNotFit(t *testing.T) {
	for _, overflow := range []func(http.ResponseWriter, fixture.Call){refuses, cutsSilently} {
		server := smallServer(t, overflow, takesWarfarin)
		s := summarize(t, openLog(t), modelAt(server.URL), longRequest(t, 60))
		if s.Writer != summarizer.ByRules || !strings.Contains(strings.Join(s.Notes(), " "), "its context") || !strings.Contains(writtenBy(s, summarizer.ByRules), "drug 59") {
			t.Errorf("written by %s, with notes %q", s.Writer, s.Notes())
		}
		for _, call := range server.Calls() {
			if got := strings.Count(call.User, "Trial drug"); got != 60 {
				t.Errorf("request %d has %d of the medicines", call.Number, got)
			}
		}
	}
}

func TestARepairThatCannotFitIsNotAskedForAgain(t *testing.T) {
	long := fixture.Line{Text: "Takes digoxin" + strings.Repeat(" and so on", 400) + ".", Cites: []string{"warfarin"}}
	db, server := openDB(t), smallServer(t, refuses, takesWarfarin, long)
	app := newSummarizer(t, summarizer.Config{Log: db.AuditLog(), Store: db, Model: modelAt(server.URL)})
	first := view(t, app, longRequest(t, 0))
	calls := len(server.Calls())
	if second := view(t, app, longRequest(t, 0)); first.Withheld != 1 || second.ReusedFrom != first.ID || len(server.Calls()) != calls {
		t.Errorf("%d withheld; then %d more calls", first.Withheld, len(server.Calls())-calls)
	}
}

func TestASentenceWithNoCitationIsWithheld(t *testing.T) {
	server := fixture.NewModel(t, fixture.Says(diabetes, fixture.Line{Text: warfarin.Text}))
	if s := summarize(t, openLog(t), modelAt(server.URL), request(t, "rivera")); writtenBy(s, summarizer.ByModel) != diabetes.Text || s.Withheld != 1 {
		t.Errorf("kept %q", writtenBy(s, summarizer.ByModel))
	}
}

func TestAChartPastTheBudgetKeepsItsCriticalResultAndSaysSo(t *testing.T) {
	resources := []string{medicine("warfarin"), reading("Potassium", "2026-06-01", 7, "mmol/L", `,"interpretation":[{"coding":[{"code":"HH"}]}]`)}
	for i := range 90 {
		resources = append(resources, medicine(fmt.Sprint("Zorbla", i)))
	}
	server := fixture.NewModel(t, fixture.Says(takesWarfarin))
	s := summarize(t, openLog(t), modelAt(server.URL), requestFor(fixture.Chart(t, resources...)))
	if user := server.Calls()[0].User; !strings.Contains(user, "Potassium") || strings.Count(user, "Zorbla") == 90 {
		t.Errorf("sent %s", user)
	}
	if got := writtenBy(s, summarizer.ByRules); strings.Count(got, "orbla") != 90 || !strings.Contains(strings.Join(s.Notes(), " "), "did not fit in the model") {
		t.Errorf("the rules added %q, with notes %q", got, s.Notes())
	}
}
