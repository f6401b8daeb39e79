package review_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/expect"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/internal/secret"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/internal/testenv"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

var (
	session = review.Session{Actor: "Practitioner/1", Patient: "Patient/p", Launch: "launch", Expires: time.Now().Add(time.Hour)}
	blank   = review.Draft{ID: "draft", Writer: summarizer.ByModel, ForPatient: true}
)

var must = expect.NoError

// watchedLog lets a test step in as a decision is logged.
type watchedLog struct {
	summarizer.Log
	onDecision func() error
}

func (l watchedLog) Append(ctx context.Context, events ...audit.Event) error {
	if events[0].Action == review.Action {
		if err := l.onDecision(); err != nil {
			return err
		}
	}
	return l.Log.Append(ctx, events...)
}

func newDesk(t *testing.T, databaseURL string) review.Desk {
	dir := t.TempDir()
	key, err := secret.LoadOrCreate(dir)
	must(t, err)
	db, err := store.Open(t.Context(), store.Options{DatabaseURL: databaseURL, DataDir: dir, Key: key})
	must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return review.Desk{Store: db, Log: db.AuditLog()}
}

func views(record *fhir.Record) review.Charts {
	ch := insights.Build(record, fixture.Today)
	return review.Charts{Clinician: ch, Patient: ch.For(chart.ForPatient), Proxy: ch.For(chart.ForProxy)}
}

func labelled(label string) string {
	if label == "" {
		return ""
	}
	return `,"meta":{"security":[{"code":"` + label + `"}]}`
}

func medicine(name, status, label string) string {
	return fixture.Resource("MedicationRequest", strings.Fields(name)[0], `"status":"`+status+`","intent":"order","medicationCodeableConcept":{"text":"`+name+`"}`+labelled(label))
}

func problem(name, label string) string {
	return fixture.Resource("Condition", strings.Fields(name)[0], `"clinicalStatus":{"coding":[{"code":"active"}]},"code":{"text":"`+name+`"}`+labelled(label))
}

func potassium(label string) string {
	return fixture.Resource("Observation", "k", `"status":"final","code":{"text":"Potassium"},"effectiveDateTime":"2026-06-01","valueQuantity":{"value":4.1,"unit":"mmol/L"}`+labelled(label))
}

// approve keeps every unsupported sentence, with a reason.
func approve(t *testing.T, desk review.Desk, draft review.Draft, text string, charts review.Charts) *review.Approval {
	t.Helper()
	checked, err := desk.Check(t.Context(), session, draft, text, charts)
	must(t, err)
	reasons := map[string]string{}
	for _, s := range checked.Sentences {
		reasons[review.Key(s.Text)] = "Known to be so"
	}
	ledger, err := desk.Ledger(t.Context(), session.Patient)
	must(t, err)
	must(t, desk.Approve(t.Context(), session, ledger.Revision, "Dr. Lee", checked, reasons))
	ledger, err = desk.Ledger(t.Context(), session.Patient)
	must(t, err)
	return ledger.Approval
}

func TestAnUntouchedDraftNeedsNoOverrideAndIsReadWordForWord(t *testing.T) {
	for name, records := range map[string]func(testing.TB) map[string]*fhir.Record{"demo": fixture.DemoRecords, "shared": fixture.SharedRecords} {
		t.Run(name, func(t *testing.T) {
			desk := newDesk(t, "")
			writer, err := summarizer.New(summarizer.Config{Log: desk.Log})
			must(t, err)
			for name, record := range records(t) {
				charts := views(record)
				request := summarizer.Request{Chart: charts.Patient, Audience: prompts.Patient, Type: prompts.Brief, Actor: "test"}
				summary, err := writer.Summarize(t.Context(), request)
				must(t, err)
				text := review.Text(summary.Sentences)
				a := approve(t, desk, review.DraftOf(summary), strings.ReplaceAll(text, "\n", "\r\n"), charts)
				if len(a.Overrides) > 0 || a.Edited || a.Standing(charts, chart.ForPatient) != review.Current || a.Standing(charts, chart.ForProxy) != review.Current {
					t.Errorf("%s: edited %v, with overrides %+v", name, a.Edited, a.Overrides)
				}
				read, err := writer.Present(t.Context(), request, a.For(charts, chart.ForPatient))
				must(t, err)
				if got := review.Text(read.Sentences); got != text {
					t.Errorf("%s: approved\n%s\nand read\n%s", name, text, got)
				}
			}
		})
	}
}

func TestWhatMakesAnApprovalOutOfDate(t *testing.T) {
	warfarin, sertraline, gout := medicine("warfarin 5 mg", "active", ""), medicine("sertraline 50 mg", "active", "PSY"), problem("gout", "")
	a := approve(t, newDesk(t, ""), blank, "You have gout.", views(fixture.Record(t, warfarin, sertraline, gout)))
	const holds, stale = review.Current, review.OutOfDate
	for name, c := range map[string]struct {
		now            []string
		patient, proxy review.Standing
	}{
		"another order":          {[]string{gout, sertraline, warfarin}, holds, holds},
		"a new result":           {[]string{warfarin, sertraline, gout, potassium("")}, holds, holds},
		"a new hidden problem":   {[]string{warfarin, sertraline, gout, problem("lung nodule", "NOPAT")}, holds, holds},
		"a new dose":             {[]string{medicine("warfarin 2 mg", "active", ""), sertraline, gout}, stale, stale},
		"a medicine stopped":     {[]string{medicine("warfarin 5 mg", "stopped", ""), sertraline, gout}, stale, stale},
		"a problem removed":      {[]string{warfarin, sertraline}, stale, stale},
		"a new allergy":          {[]string{warfarin, sertraline, gout, fixture.Resource("AllergyIntolerance", "a", `"code":{"text":"latex"}`)}, stale, stale},
		"a sensitive one ended":  {[]string{warfarin, medicine("sertraline 50 mg", "stopped", "PSY"), gout}, stale, holds},
		"a problem made private": {[]string{warfarin, sertraline, problem("gout", "R")}, holds, holds},
	} {
		charts := views(fixture.Record(t, c.now...))
		if patient, proxy := a.Standing(charts, chart.ForPatient), a.Standing(charts, chart.ForProxy); patient != c.patient || proxy != c.proxy {
			t.Errorf("%s: the patient's standing is %d and the proxy's %d", name, patient, proxy)
		}
	}
	unread := fixture.Record(t, gout)
	unread.Gaps = []fhir.Gap{{Sections: []fhir.Section{fhir.Medicines}, Reason: "Medicines could not be read."}}
	if got := a.Standing(views(unread), chart.ForPatient); got != review.Unconfirmed {
		t.Errorf("with the medicines unread, the standing is %d", got)
	}
}

func TestApprovedTextObeysLabelsThatComeLater(t *testing.T) {
	const gout, result, advice, own = "You have gout.", "Your potassium was 4.1 mmol/L.", "We will test potassium again soon.", "See you in spring."
	a := approve(t, newDesk(t, ""), blank, gout+" "+result+"\n"+advice+"\n"+own, views(fixture.Record(t, problem("gout", ""), potassium(""))))
	for _, c := range []struct {
		label  string
		viewer chart.Viewer
		want   []string
	}{
		{"", chart.ForPatient, []string{gout, result, advice, own}},
		{"", chart.ForProxy, []string{gout, result}},
		{"R", chart.ForPatient, []string{gout, result, advice, own}},
		{"R", chart.ForProxy, []string{gout}},
		{"NOPAT", chart.ForPatient, []string{gout, own}},
	} {
		read := a.For(views(fixture.Record(t, problem("gout", ""), potassium(c.label))), c.viewer)
		if got := review.Text(read.Sentences); got != strings.Join(c.want, "\n") {
			t.Errorf("under label %q the %s reads\n%s", c.label, c.viewer, got)
		}
	}
}

func TestNoReasonKeepsASentenceThatNamesAHiddenEntry(t *testing.T) {
	desk, charts := newDesk(t, ""), views(fixture.Record(t, medicine("warfarin 5 mg oral tablet", "active", ""), medicine("sertraline 50 mg oral tablet", "active", "NOPAT")))
	for text, barred := range map[string]bool{"You take sertraline.": true, "Keep on with ZOLOFT!": true, "Bring each tablet and your warfarin book.": false} {
		checked, err := desk.Check(t.Context(), session, blank, text, charts)
		must(t, err)
		if checked.Sentences[0].Barred != barred {
			t.Errorf("%q: %+v", text, checked.Sentences[0])
		}
		if len(checked.Omitted) == 0 {
			t.Errorf("%q leaves warfarin out, and the check does not say so", text)
		}
	}
}

func TestOfRacingReviewersOneWinsAndOnlyThatOneIsLogged(t *testing.T) {
	for name, database := range map[string]func(testing.TB) string{"sqlite": func(testing.TB) string { return "" }, "postgres": testenv.Postgres} {
		t.Run(name, func(t *testing.T) {
			desk := newDesk(t, database(t))
			var logged, won atomic.Int32
			desk.Log = watchedLog{desk.Log, func() error { logged.Add(1); return nil }}
			checked, err := desk.Check(t.Context(), session, blank, "You have gout.", views(fixture.Record(t, problem("gout", ""))))
			must(t, err)
			var racers sync.WaitGroup
			for range 12 {
				racers.Go(func() {
					if err := desk.Approve(t.Context(), session, 0, "Dr. Lee", checked, nil); err == nil {
						won.Add(1)
					} else if !errors.Is(err, review.ErrOvertaken) {
						t.Error(err)
					}
				})
			}
			if racers.Wait(); won.Load() != 1 || logged.Load() != 1 {
				t.Errorf("%d won, and %d were logged", won.Load(), logged.Load())
			}
		})
	}
}

func TestADecisionThatTheLogLacksNeverTakesEffect(t *testing.T) {
	desk, charts := newDesk(t, ""), views(fixture.Record(t, problem("gout", "")))
	unapproved := func() {
		if ledger, err := desk.Ledger(t.Context(), session.Patient); err != nil || ledger.Approval != nil || ledger.Revision != 0 {
			t.Errorf("the ledger is %+v, %v", ledger, err)
		}
	}
	failing := review.Desk{Store: desk.Store, Log: watchedLog{desk.Log, func() error { unapproved(); return audit.ErrUnavailable }}}
	checked, err := desk.Check(t.Context(), session, blank, "You have gout.", charts)
	must(t, err)
	if err := failing.Approve(t.Context(), session, 0, "Dr. Lee", checked, nil); !errors.Is(err, audit.ErrUnavailable) {
		t.Errorf("approving gave %v", err)
	}
	unapproved()
	must(t, desk.Approve(t.Context(), session, 0, "Dr. Lee", checked, nil))
}
