package summarizer_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

// shelf is a store that a test can look into.
type shelf struct {
	values  map[string][]byte
	expires time.Time
	err     error
}

func newShelf() *shelf { return &shelf{values: map[string][]byte{}} }

func (s *shelf) Put(_ context.Context, _, id string, value []byte, expires time.Time) error {
	s.values[id], s.expires = value, expires
	return s.err
}

func (s *shelf) Get(_ context.Context, _, id string) ([]byte, bool, error) {
	value, found := s.values[id]
	return value, found, s.err
}

var discard = logFunc(func(audit.Event) error { return nil })

func TestAnUnchangedChartReusesTheTextAndEachViewIsAudited(t *testing.T) {
	db, model := openDB(t), fixture.NewModel(t, fixture.Says(diabetes, invented))
	config := summarizer.Config{Log: db.AuditLog(), Store: db, Model: modelAt(model.URL)}
	first := view(t, newSummarizer(t, config), request(t, "rivera"))
	before, _ := entries(t, db.AuditLog())

	colleague := request(t, "rivera")
	colleague.Actor, config.Model.APIKey = "Practitioner/2", "rotated"
	second := view(t, newSummarizer(t, config), colleague)
	if len(model.Calls()) != 2 || first.ReusedFrom != "" || second.ReusedFrom != first.ID || second.ID == first.ID || second.Withheld != 1 {
		t.Fatalf("after %d calls, %s reuses %q with %d withheld", len(model.Calls()), second.ID, second.ReusedFrom, second.Withheld)
	}
	for _, writer := range []summarizer.Writer{summarizer.ByModel, summarizer.ByRules} {
		if got, want := writtenBy(second, writer), writtenBy(first, writer); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	all, steps := entries(t, db.AuditLog())
	if !strings.HasSuffix(steps, "view:summary verdict:passed verdict:passed view:summary") {
		t.Errorf("the log has %s", steps)
	}
	for _, e := range all[len(before):] {
		if e.Request != second.ID || !strings.Contains(string(e.Content), `"reused_from":"`+first.ID+`"`) {
			t.Errorf("the %s entry of %s does not point at %s", e.Action, e.Request, first.ID)
		}
	}

	config.Log = logFunc(func(audit.Event) error { return audit.ErrUnavailable })
	if s, err := newSummarizer(t, config).Summarize(t.Context(), colleague); s != nil || !errors.Is(err, audit.ErrUnavailable) {
		t.Errorf("stored text was shown off the record: %v", err)
	}
}

func TestAnyDifferenceAsksTheModelAgain(t *testing.T) {
	line := fixture.Line{Text: "Takes warfarin.", Cites: []string{"warfarin"}}
	model, elsewhere := fixture.NewModel(t, fixture.Says(line)), fixture.NewModel(t, fixture.Says(line))
	record := fixture.Record(t, medicine("warfarin"))
	ch, store := chart.Build(record, fixture.Today), newShelf()
	type setup struct {
		summarizer.Config
		summarizer.Request
	}
	ask := func(change func(*setup)) *summarizer.Summary {
		s := setup{summarizer.Config{Log: discard, Store: store, Model: modelAt(model.URL)}, requestFor(ch)}
		change(&s)
		return view(t, newSummarizer(t, s.Config), s.Request)
	}
	ask(func(*setup) {})
	const namesake = `{"resourceType":"Patient","id":"p","gender":"female","birthDate":"1954-03-09","name":[{"family":"Reed"}]}`
	for name, change := range map[string]func(*setup){
		"another EHR's patient": func(s *setup) { s.Patient = "https://other.example/Patient/p" },
		"another person":        func(s *setup) { s.Chart = fixture.Chart(t, namesake, medicine("warfarin")) },
		"a new fact":            func(s *setup) { s.Chart = fixture.Chart(t, medicine("warfarin"), medicine("metformin")) },
		"a fact it is not sent": func(s *setup) { s.Chart = fixture.Chart(t, medicine("warfarin"), medicine("zolpidem", "PSY")) },
		"the next day":          func(s *setup) { s.Chart = chart.Build(record, fixture.Today.AddDate(0, 0, 1)) },
		"the patient's view":    func(s *setup) { s.Audience = prompts.Patient },
		"a proxy's view":        func(s *setup) { s.Audience, s.Chart, s.ThirdPerson = prompts.Patient, ch.For(chart.ForProxy), true },
		"another type":          func(s *setup) { s.Type = prompts.Detailed },
		"another length":        func(s *setup) { s.ProseTokens = 300 },
		"another model":         func(s *setup) { s.Model.Name = "other" },
		"another endpoint":      func(s *setup) { s.Model.BaseURL = elsewhere.URL },
		"another temperature":   func(s *setup) { s.Model.Temperature = 0 },
		"another allowed label": func(s *setup) { s.Model.AllowLabels = []string{"HIV"} },
	} {
		if fresh, again := ask(change), ask(change); fresh.ReusedFrom != "" || again.ReusedFrom != fresh.ID {
			t.Errorf("%s: the first reuses %q and the second %q", name, fresh.ReusedFrom, again.ReusedFrom)
		}
	}
	if s := ask(func(s *setup) { s.RulesOnly = true }); s.Writer != summarizer.ByRules {
		t.Error("stored text reached a reader who may not have a model's")
	}
}

func TestAFailureIsNeverStored(t *testing.T) {
	for name, script := range map[string]func(http.ResponseWriter, fixture.Call){
		"an error":       func(w http.ResponseWriter, _ fixture.Call) { http.Error(w, "echo", http.StatusUnauthorized) },
		"nothing passes": fixture.Says(invented),
		"a failed repair": func(w http.ResponseWriter, call fixture.Call) {
			if call.Number == 1 {
				fixture.Says(diabetes, invented)(w, call)
			}
		},
	} {
		var logged bytes.Buffer
		store := newShelf()
		s := view(t, newSummarizer(t, summarizer.Config{
			Log: discard, Store: store, Model: modelAt(fixture.NewModel(t, script).URL), Logger: slog.New(slog.NewTextHandler(&logged, nil)),
		}), request(t, "rivera"))
		if len(store.values) > 0 {
			t.Errorf("%s was stored", name)
		}
		if text := logged.String(); !strings.Contains(text, s.ID) || strings.Contains(text, "echo") || strings.Contains(text, "rivera") {
			t.Errorf("%s: the operator is told %q", name, text)
		}
	}
}

func TestStoredTextThatNoLongerPassesIsWrittenAgain(t *testing.T) {
	for _, stale := range []string{"takes digoxin", `broken"`} {
		store, model := newShelf(), fixture.NewModel(t, fixture.Says(diabetes, warfarin))
		s := newSummarizer(t, summarizer.Config{Log: discard, Store: store, Model: modelAt(model.URL)})
		view(t, s, request(t, "rivera"))
		for id, value := range store.values {
			store.values[id] = bytes.ReplaceAll(value, []byte("takes warfarin"), []byte(stale))
		}
		again := view(t, s, request(t, "rivera"))
		if got := writtenBy(again, summarizer.ByModel); got != diabetes.Text+" "+warfarin.Text || again.ReusedFrom != "" || len(model.Calls()) != 2 {
			t.Errorf("%s: got %q after %d calls", stale, got, len(model.Calls()))
		}
	}
}

func TestWhatIsStoredExpiresAndHoldsNoWithheldText(t *testing.T) {
	store, start := newShelf(), time.Now()
	model := modelAt(fixture.NewModel(t, fixture.Says(diabetes, invented)).URL)
	view(t, newSummarizer(t, summarizer.Config{Log: discard, Store: store, Model: model, ReuseFor: time.Hour}), request(t, "rivera"))
	if store.expires.Before(start.Add(time.Hour)) || store.expires.After(time.Now().Add(time.Hour)) {
		t.Errorf("it expires at %v", store.expires)
	}
	for _, value := range store.values {
		if bytes.Contains(value, []byte("digoxin")) {
			t.Errorf("stored %s", value)
		}
	}
}

func TestAFailingStoreCostsOnlyTheReuse(t *testing.T) {
	var logged bytes.Buffer
	store := newShelf()
	store.err = errors.New("disk full")
	s := view(t, newSummarizer(t, summarizer.Config{
		Log: discard, Store: store, Model: modelAt(fixture.NewModel(t, fixture.Says(diabetes)).URL), Logger: slog.New(slog.NewTextHandler(&logged, nil)),
	}), request(t, "rivera"))
	if s.Writer != summarizer.ByModel || strings.Count(logged.String(), "disk full") != 2 {
		t.Errorf("written by %s, and the operator is told %q", s.Writer, &logged)
	}
}
