package summarizer_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/config"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

var (
	diabetes = fixture.Line{Text: "She has type 2 diabetes.", Cites: []string{"diabetes"}}
	warfarin = fixture.Line{Text: "She takes warfarin.", Cites: []string{"warfarin"}}
	invented = fixture.Line{Text: "She takes digoxin 0.25 mg.", Cites: []string{"warfarin"}}
)

func openLog(t *testing.T) *audit.Log { return openDB(t).AuditLog() }

func openDB(t *testing.T) *store.DB {
	t.Helper()
	db, err := config.Storage{DataDir: t.TempDir()}.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { db.Close() })
	return db
}

type entry struct {
	Action, Outcome, Request string
	Content                  json.RawMessage
}

func entries(t *testing.T, log *audit.Log) (all []entry, steps string) {
	t.Helper()
	var out bytes.Buffer
	if err := log.Export(t.Context(), &out); err != nil {
		t.Error(err)
	}
	for decoder := json.NewDecoder(&out); decoder.More(); {
		var e entry
		if err := decoder.Decode(&e); err != nil {
			t.Error(err)
			break
		}
		all, steps = append(all, e), strings.TrimSpace(steps+" "+e.Action+":"+e.Outcome)
	}
	return all, steps
}

func request(t *testing.T, patient string) summarizer.Request {
	ch := chart.Build(fixture.DemoRecords(t)[patient], fixture.Today)
	return summarizer.Request{Chart: ch, Audience: prompts.Clinician, Type: prompts.Brief, Actor: "Practitioner/1", Patient: "Patient/" + patient}
}

func modelAt(url string) *summarizer.Model {
	return &summarizer.Model{Name: "scripted", BaseURL: url, APIKey: "key-123", Temperature: 0.3}
}

func summarize(t *testing.T, log summarizer.Log, model *summarizer.Model, r summarizer.Request) *summarizer.Summary {
	t.Helper()
	return view(t, newSummarizer(t, summarizer.Config{Log: log, Model: model}), r)
}

func newSummarizer(t *testing.T, c summarizer.Config) *summarizer.Summarizer {
	t.Helper()
	s, err := summarizer.New(c)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func view(t *testing.T, s *summarizer.Summarizer, r summarizer.Request) *summarizer.Summary {
	t.Helper()
	summary, err := s.Summarize(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func writtenBy(s *summarizer.Summary, writer summarizer.Writer) string {
	var texts []string
	for _, sentence := range s.Sentences {
		if sentence.Writer == writer {
			texts = append(texts, sentence.Text)
		}
	}
	return strings.Join(texts, " ")
}

func TestAnInventedMedicineIsWithheldAndOmissionsAreAdded(t *testing.T) {
	log := openLog(t)
	model := fixture.NewModel(t, func(w http.ResponseWriter, call fixture.Call) {
		if _, steps := entries(t, log); !strings.HasSuffix(steps, "prompt:sent") {
			t.Errorf("the model got a prompt that is not in the log: %s", steps)
		}
		fixture.Says(diabetes, invented, warfarin, warfarin)(w, call)
	})
	s := summarize(t, log, modelAt(model.URL), request(t, "rivera"))

	if got := writtenBy(s, summarizer.ByModel); got != diabetes.Text+" "+warfarin.Text || s.Withheld != 1 || s.Writer != summarizer.ByModel {
		t.Errorf("got %q by %s with %d withheld", got, s.Writer, s.Withheld)
	}
	added := writtenBy(s, summarizer.ByRules)
	if !strings.Contains(added, "penicillin") || !strings.Contains(added, "metformin") || strings.Contains(added, "warfarin") {
		t.Errorf("the rules added %q", added)
	}
	if shown, _ := json.Marshal(s); strings.Contains(string(shown), "digoxin") || !strings.Contains(s.Disclaimer, "written by AI") {
		t.Errorf("shown: %s", shown)
	}

	all, steps := entries(t, log)
	if want := "prompt:sent response:ok verdict:withheld prompt:sent response:ok verdict:withheld verdict:passed view:summary"; steps != want {
		t.Fatalf("got %s, want %s", steps, want)
	}
	calls := model.Calls()
	var logged struct{ Request json.RawMessage }
	if err := json.Unmarshal(all[0].Content, &logged); err != nil || !sameJSON(t, string(logged.Request), calls[0].Body) {
		t.Errorf("the logged prompt is not the one sent: %v", err)
	}
	if !strings.Contains(string(all[1].Content), invented.Text) || !strings.Contains(calls[1].User, "is not in the record") {
		t.Error("the response must be logged whole, and the repair must name the fault")
	}
	for _, e := range all {
		if e.Request != s.ID || strings.Contains(string(e.Content), "key-123") {
			t.Errorf("%s: request %q, content %s", e.Action, e.Request, e.Content)
		}
	}
	if got := calls[0].Request.Header.Get("Authorization"); got != "Bearer key-123" || !strings.Contains(calls[0].Body, `"strict":true`) {
		t.Errorf("sent %q and %s", got, calls[0].Body)
	}
}

func sameJSON(t *testing.T, a, b string) bool {
	var x, y any
	if err := errors.Join(json.Unmarshal([]byte(a), &x), json.Unmarshal([]byte(b), &y)); err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(x) == fmt.Sprint(y)
}

func TestRepair(t *testing.T) {
	failing := func(w http.ResponseWriter, _ fixture.Call) { w.WriteHeader(http.StatusForbidden) }
	for name, test := range map[string]struct {
		first, second   func(http.ResponseWriter, fixture.Call)
		calls, withheld int
		want            string
	}{
		"not needed": {fixture.Says(diabetes), nil, 1, 0, diabetes.Text},
		"mends":      {fixture.Says(diabetes, invented), fixture.Says(diabetes, warfarin), 2, 0, diabetes.Text + " " + warfarin.Text},
		"worsens":    {fixture.Says(diabetes, invented), fixture.Says(invented), 2, 1, diabetes.Text},
		"fails":      {fixture.Says(diabetes, invented), failing, 2, 1, diabetes.Text},
		"no use":     {fixture.Says(invented), fixture.Says(invented), 2, 1, ""},
	} {
		t.Run(name, func(t *testing.T) {
			model := fixture.NewModel(t, func(w http.ResponseWriter, call fixture.Call) {
				if call.Number == 1 {
					test.first(w, call)
				} else {
					test.second(w, call)
				}
			})
			s := summarize(t, openLog(t), modelAt(model.URL), request(t, "rivera"))
			if got := writtenBy(s, summarizer.ByModel); got != test.want || s.Withheld != test.withheld || len(model.Calls()) != test.calls {
				t.Errorf("got %q, %d withheld, %d calls", got, s.Withheld, len(model.Calls()))
			}
			if (s.Writer == summarizer.ByRules) != (test.want == "") || (len(s.Notes()) > 0) != (test.want == "") {
				t.Errorf("written by %s, with notes %v", s.Writer, s.Notes())
			}
		})
	}
}

func TestAFailingModelGivesTheRulesSummaryAndSaysWhy(t *testing.T) {
	answer := func(status int, body string) func(http.ResponseWriter, fixture.Call) {
		return func(w http.ResponseWriter, _ fixture.Call) {
			w.Header().Set("Retry-After", "0")
			w.WriteHeader(status)
			_, _ = io.WriteString(w, body)
		}
	}
	finish := func(reason string) func(http.ResponseWriter, fixture.Call) {
		return func(w http.ResponseWriter, call fixture.Call) { fixture.Complete(w, call.Reply(diabetes), reason) }
	}
	elsewhere := fixture.NewModel(t, fixture.Says(diabetes))
	log, r := openLog(t), request(t, "rivera")
	want := writtenBy(summarize(t, log, nil, r), summarizer.ByRules)
	expect := func(model *summarizer.Model, why string) {
		t.Helper()
		s := summarize(t, log, model, r)
		notes := strings.Join(s.Notes(), " ")
		if s.Writer != summarizer.ByRules || writtenBy(s, summarizer.ByRules) != want || !strings.Contains(notes, why) || strings.Contains(notes, "echo") || !strings.Contains(s.Disclaimer, "no AI") {
			t.Errorf("%s: written by %s with notes %q", why, s.Writer, notes)
		}
	}
	for why, script := range map[string]func(http.ResponseWriter, fixture.Call){
		"HTTP 500":              answer(500, `{"error":{"message":"echo"}}`),
		"HTTP 400":              answer(400, `{"error":{"message":"echo"}}`),
		"refused the API key":   answer(401, `echo`),
		"no such model":         answer(404, ``),
		"rate limit":            answer(429, `[{"error":{}}]`),
		"not a chat completion": answer(200, `<html>echo`),
		"one reply":             answer(200, `{"error":{"message":"echo"}}`),
		"declined":              answer(200, `{"choices":[{"finish_reason":"stop","message":{"refusal":"echo"}}]}`),
		"larger than":           answer(200, strings.Repeat(" ", 3<<20)),
		"cut off":               finish("length"),
		"content filter":        finish("content_filter: PROHIBITED_CONTENT"),
		"did not finish":        finish("tool_calls"),
		"not the JSON":          func(w http.ResponseWriter, _ fixture.Call) { fixture.Complete(w, "echo", "stop") },
		"HTTP 307": func(w http.ResponseWriter, call fixture.Call) {
			http.Redirect(w, call.Request, elsewhere.URL+"/chat/completions", http.StatusTemporaryRedirect)
		},
	} {
		expect(modelAt(fixture.NewModel(t, script).URL), why)
	}
	hung := modelAt(fixture.NewModel(t, func(_ http.ResponseWriter, call fixture.Call) { <-call.Request.Context().Done() }).URL)
	hung.Timeout = 50 * time.Millisecond
	expect(hung, "in time")
	closed := httptest.NewServer(nil)
	closed.Close()
	expect(modelAt(closed.URL), "could not be reached")

	if _, steps := entries(t, log); len(elsewhere.Calls()) > 0 || strings.Count(steps, "prompt:") != strings.Count(steps, "response:") {
		t.Errorf("a redirect was followed, or a prompt has no response entry: %s", steps)
	}
}

func TestEveryRepeatIsLoggedAndTheDialectIsKept(t *testing.T) {
	model := fixture.NewModel(t, func(w http.ResponseWriter, call fixture.Call) {
		switch {
		case call.Number == 1:
			w.Header().Set("Retry-After", "0")
			w.WriteHeader(http.StatusTooManyRequests)
		case strings.Contains(call.Body, `"json_schema"`):
			http.Error(w, `{"error":{"message":"unknown response_format"}}`, http.StatusBadRequest)
		default:
			fixture.Complete(w, "<think>Hm.</think>\n```json\n"+call.Reply(diabetes)+"\n```", "stop")
		}
	})
	log := openLog(t)
	s := newSummarizer(t, summarizer.Config{Log: log, Model: modelAt(model.URL)})
	for range 2 {
		if got := writtenBy(view(t, s, request(t, "rivera")), summarizer.ByModel); got != diabetes.Text {
			t.Errorf("the model wrote %q", got)
		}
	}
	const failed, worked = "prompt:sent response:failed ", "prompt:sent response:ok verdict:passed verdict:passed view:summary"
	if _, steps := entries(t, log); steps != failed+failed+worked+" "+worked {
		t.Errorf("the log has %s", steps)
	}
}

func TestNothingIsSentOrShownOffTheRecord(t *testing.T) {
	r := request(t, "rivera")
	for failAt := range 8 {
		model := fixture.NewModel(t, fixture.Says(diabetes, invented))
		var written []audit.Action
		s, err := summarizer.New(summarizer.Config{Model: modelAt(model.URL), Log: logFunc(func(e audit.Event) error {
			if len(written) == failAt {
				return audit.ErrUnavailable
			}
			written = append(written, e.Action)
			return nil
		})})
		if err != nil {
			t.Fatal(err)
		}
		summary, err := s.Summarize(t.Context(), r)
		logged := len(slices.DeleteFunc(written, func(a audit.Action) bool { return a != audit.Prompt }))
		if summary != nil || !errors.Is(err, audit.ErrUnavailable) || len(model.Calls()) != logged {
			t.Errorf("log failing at entry %d: got %v, with %d prompts sent and %d logged", failAt, err, len(model.Calls()), logged)
		}
	}
}

func TestAReaderWhoLeavesStillLeavesARecord(t *testing.T) {
	ctx, leave := context.WithCancel(t.Context())
	model := fixture.NewModel(t, func(_ http.ResponseWriter, call fixture.Call) {
		leave()
		<-call.Request.Context().Done()
	})
	log := openLog(t)
	s, err := summarizer.New(summarizer.Config{Log: log, Model: modelAt(model.URL)})
	if err != nil {
		t.Fatal(err)
	}
	_, err = s.Summarize(ctx, request(t, "rivera"))
	if _, steps := entries(t, log); !errors.Is(err, context.Canceled) || steps != "prompt:sent response:failed" {
		t.Errorf("got %v and %s", err, steps)
	}
}

func TestSensitiveFactsAreTheRulesToState(t *testing.T) {
	guess := fixture.Line{Text: "Takes an SSRI 1 mg.", Cites: []string{""}}
	model := fixture.NewModel(t, fixture.Says(fixture.Line{Text: "Takes methotrexate.", Cites: []string{"methotrexate"}}, guess))
	r := request(t, "lindqvist")
	added := strings.ToLower(writtenBy(summarize(t, openLog(t), modelAt(model.URL), r), summarizer.ByRules))
	for _, word := range []string{"sertraline", "nodule", "no known allergies"} {
		if !strings.Contains(added, word) {
			t.Errorf("%q is missing from %q", word, added)
		}
	}
	for _, call := range model.Calls() {
		if strings.Contains(strings.ToLower(call.Body), "sertraline") {
			t.Errorf("call %d tells the model of a sensitive medicine", call.Number)
		}
	}

	r.Audience, r.RulesOnly = prompts.Patient, true
	shown, _ := json.Marshal(summarize(t, openLog(t), modelAt(model.URL), r))
	if len(model.Calls()) != 2 || strings.Contains(strings.ToLower(string(shown)), "nodule") || !strings.Contains(string(shown), "sertraline") {
		t.Errorf("after %d calls the patient got %s", len(model.Calls()), shown)
	}
}

func TestBadConfiguration(t *testing.T) {
	log := logFunc(nil)
	for why, c := range map[string]summarizer.Config{
		"audit log":   {},
		"https":       {Log: log, Model: modelAt("http://model.example/v1")},
		"base URL":    {Log: log, Model: modelAt("model.example")},
		"password":    {Log: log, Model: modelAt("https://user:hunter2@model.example")},
		"temperature": {Log: log, Model: &summarizer.Model{Name: "m", BaseURL: "https://model.example", Temperature: 3}},
		"NOPAT":       {Log: log, Model: &summarizer.Model{Name: "m", BaseURL: "https://model.example", AllowLabels: []string{"PSY", "NOPAT"}}},
		"MENTAL":      {Log: log, Model: &summarizer.Model{Name: "m", BaseURL: "https://model.example", AllowLabels: []string{"MENTAL"}}},
		"tokens":      {Log: log, ProseTokens: 5},
	} {
		if _, err := summarizer.New(c); err == nil || !strings.Contains(err.Error(), why) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v", why, err)
		}
	}
}

func TestARequestWithNoChartIsAnError(t *testing.T) {
	s := newSummarizer(t, summarizer.Config{Log: openLog(t)})
	_, summarizing := s.Summarize(t.Context(), requestFor(nil))
	_, presenting := s.Present(t.Context(), requestFor(nil), summarizer.Approved{})
	for _, err := range []error{summarizing, presenting} {
		if err == nil || !strings.Contains(err.Error(), "needs a chart") {
			t.Errorf("got %v", err)
		}
	}
}
