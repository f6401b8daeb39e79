package eval

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/config"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

func medicine(name string) string {
	return fixture.Resource("MedicationRequest", name, `"status":"active","intent":"order","authoredOn":"2026-05-01","medicationCodeableConcept":{"text":"`+name+`"}`)
}

func configFor(t *testing.T, log summarizer.Log, model *fixture.Model) Config {
	return Config{
		Summaries: summarizer.Config{Log: log, Model: &summarizer.Model{Name: "scripted", BaseURL: model.URL}},
		Audience:  prompts.Clinician, Type: prompts.Brief, Actor: "operator", Progress: io.Discard,
		Read: func(record string) (*chart.Chart, error) {
			if record == "missing" {
				return nil, errors.New("no such file")
			}
			return fixture.Chart(t, medicine("warfarin"), medicine("metformin")), nil
		},
	}
}

var (
	warfarin = fixture.Line{Text: "She takes warfarin.", Cites: []string{"warfarin"}}
	both     = fixture.Line{Text: "She takes warfarin and metformin.", Cites: []string{"warfarin", "metformin"}}
	invented = fixture.Line{Text: "She takes digoxin.", Cites: []string{"warfarin"}}
)

func TestARunCountsWhatTheModelDid(t *testing.T) {
	replies := [][]fixture.Line{{warfarin, invented}, {warfarin}, {both}}
	model := fixture.NewModel(t, func(w http.ResponseWriter, call fixture.Call) {
		if call.Number > len(replies) {
			http.Error(w, "echo", http.StatusUnauthorized)
			return
		}
		fmt.Fprintf(w, `{"choices":[{"finish_reason":"stop","message":{"content":%q}}],"usage":{"prompt_tokens":3000,"completion_tokens":40}}`, call.Reply(replies[call.Number-1]...))
	})
	db, err := config.Storage{DataDir: t.TempDir()}.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	var progress, log strings.Builder
	c := configFor(t, db.AuditLog(), model)
	c.Progress, c.Summaries.Store = &progress, db

	// The charts are the same, so any reuse would show.
	report, err := Run(t.Context(), c, []string{"repaired", "missing", "right", "refused"})
	if err := errors.Join(err, db.AuditLog().Export(t.Context(), &log)); err != nil {
		t.Fatal(err)
	}
	// Neither reply says that no allergies are recorded.
	want := []Result{
		{Record: "repaired", Counts: Counts{FirstWritten: 2, FirstPassed: 1, Kept: 1, Omissions: 2, Requests: 2, Tokens: Tokens{6000, 80}}},
		{Record: "missing", Unreadable: "no such file"},
		{Record: "right", Counts: Counts{FirstWritten: 1, FirstPassed: 1, Kept: 1, Omissions: 1, Requests: 1, Tokens: Tokens{3000, 40}}},
		{Record: "refused", Failure: "it refused the API key (HTTP 401)", Counts: Counts{Requests: 1}},
		{Counts: Counts{FirstWritten: 3, FirstPassed: 2, Kept: 2, Omissions: 3, Requests: 4, Tokens: Tokens{9000, 120}}},
	}
	got := append(report.Records, Result{Counts: report.Total}) //nolint:gocritic // the total is compared as one more row
	if diff := cmp.Diff(want, got, cmpopts.IgnoreFields(Result{}, "Request", "Faults", "Duration")); diff != "" {
		t.Error(diff)
	}
	if len(report.Total.Faults) == 0 || !cmp.Equal(report.Total.Faults, report.Records[0].Faults) {
		t.Errorf("the faults are %v", report.Total.Faults)
	}
	if strings.Count(log.String(), `"action":"view"`) != 3 || !strings.Contains(log.String(), `"request":"`+report.Records[0].Request+`"`) {
		t.Error("the summaries are not all in the audit log")
	}
	for _, line := range []string{"[1/4] repaired: kept 1 of 1", "[2/4] missing: not read: no such file\n", "[4/4] refused: the model failed: it refused"} {
		if !strings.Contains(progress.String(), line) {
			t.Errorf("no %q in\n%s", line, &progress)
		}
	}
}

func TestARunSaysWhenFactsDidNotFit(t *testing.T) {
	resources := []string{medicine("warfarin")}
	for i := range 40 {
		resources = append(resources, fixture.Resource("Condition", fmt.Sprint("c", i), fmt.Sprintf(`"code":{"text":"Finding number %d"}`, i)))
	}
	model := fixture.NewModel(t, fixture.Says(warfarin))
	c := configFor(t, &fullLog{room: 99}, model)
	c.Summaries.Model.ContextTokens = 2048
	c.Read = func(string) (*chart.Chart, error) { return fixture.Chart(t, resources...), nil }
	report, err := Run(t.Context(), c, []string{"long"})
	var out strings.Builder
	if err := errors.Join(err, report.WriteText(&out)); err != nil {
		t.Fatal(err)
	}
	want := fmt.Sprintf("long: %d of its facts did not fit", 40-strings.Count(model.Calls()[0].User, "Finding number"))
	if !strings.Contains(out.String(), want) {
		t.Errorf("no %q in\n%s", want, &out)
	}
}

// fullLog takes a number of appends and then fails.
type fullLog struct{ room int }

func (l *fullLog) Append(context.Context, ...audit.Event) error {
	if l.room--; l.room < 0 {
		return audit.ErrUnavailable
	}
	return nil
}

func TestARunStopsWhenTheLogFails(t *testing.T) {
	model := fixture.NewModel(t, fixture.Says(both))
	report, err := Run(t.Context(), configFor(t, &fullLog{room: 5}, model), []string{"a", "b", "c"})
	if !errors.Is(err, audit.ErrUnavailable) || len(report.Records) != 1 || len(model.Calls()) != 1 {
		t.Errorf("got %v after %d records and %d calls", err, len(report.Records), len(model.Calls()))
	}
}

func TestTheReportAsText(t *testing.T) {
	counts := Counts{
		FirstWritten: 9, FirstPassed: 6, Kept: 8, Withheld: 1, Faults: map[string]int{"advice": 1, "dose": 3},
		Omissions: 2, Requests: 2, Tokens: Tokens{3100, 820}, Duration: 4210,
	}
	var out strings.Builder
	err := Report{Model: "m", Audience: prompts.Clinician, Type: prompts.Brief, Total: counts, Records: []Result{
		{Record: "a.json", Counts: counts}, {Record: "b.json", Failure: "it declined to answer"}, {Record: "c.json", Unreadable: "no such file"},
	}}.WriteText(&out)
	const want = `Model m, brief summaries for a clinician

Record  Passed at first  Sentences kept  Omissions  Requests  Tokens in  Tokens out  Time
a.json  6/9 (66%)        8/9 (88%)       2          2         3100       820         4.2 s
b.json  -                -               0          0         0          0           0.0 s
Total   6/9 (66%)        8/9 (88%)       2          2         3100       820         4.2 s

Faults by kind: dose 3, advice 1

b.json: the model failed: it declined to answer
c.json: not read: no such file
`
	if diff := cmp.Diff(want, out.String()); err != nil || diff != "" {
		t.Error(err, diff)
	}
}
