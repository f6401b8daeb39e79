package trail

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/expect"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/secret"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/internal/testenv"
)

var must = expect.NoError

func newTrail(t *testing.T, events ...audit.Event) *Trail {
	t.Helper()
	dir := t.TempDir()
	key, err := secret.LoadOrCreate(dir)
	must(t, err)
	db, err := store.Open(t.Context(), store.Options{DataDir: dir, Key: key})
	must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	must(t, db.AuditLog().Append(t.Context(), events...))
	return New(db, slog.New(slog.DiscardHandler))
}

func view(actor, patient string) audit.Event {
	return audit.Event{Action: audit.View, Outcome: "page", Actor: actor, Patient: patient}
}

func (tr *Trail) wholeIndex(t *testing.T) *Index {
	t.Helper()
	x, err := tr.WholeIndex(t.Context())
	must(t, err)
	return x
}

func (tr *Trail) seqs(t *testing.T, f Filter) (seqs []int64) {
	t.Helper()
	for e, err := range tr.Search(t.Context(), tr.wholeIndex(t), f, false, false) {
		must(t, err)
		seqs = append(seqs, e.Seq)
	}
	return seqs
}

func TestNamesMatchWithOneEHROrSeveral(t *testing.T) {
	const north, south = "https://north.invalid/fhir/", "https://south.invalid/r4/"
	tr := newTrail(t,
		view("Practitioner/12", north+"Patient/34"), // while north was the only EHR
		view(north+"Practitioner/12", north+"Patient/34"),
		view(south+"Practitioner/12", south+"Patient/34"),
		view(south+"Patient/12", south+"Patient/12"),
		view("api-key:ward", "Patient/34"),
		view("auditor:sam@example.org", ""),
		view("Practitioner/112", north+"Patient/134"))
	for f, want := range map[Filter]string{
		{Patient: "34"}: "[1 2 3 5]", {Patient: "Patient/34"}: "[1 2 3 5]", {Patient: south + "Patient/34"}: "[3]", {Patient: "4"}: "[]",
		{User: "12"}: "[1 2 3 4]", {User: "Practitioner/12"}: "[1 2 3]",
		{User: north + "Practitioner/12"}: "[1 2]", {User: south + "Practitioner/12"}: "[3]",
		{User: "ward"}: "[5]", {User: "api-key"}: "[]", {User: "sam@example.org"}: "[6]", {User: "auditor:sam@example.org"}: "[6]",
		{User: "12", Patient: "12"}: "[4]", {After: 2, Before: 5}: "[3 4]", {Before: 1}: "[]",
	} {
		if got := fmt.Sprint(tr.seqs(t, f)); got != want {
			t.Errorf("%+v: got %s, want %s", f, got, want)
		}
	}
}

// The bubble's clock starts on 1 January 2000.
func TestTimesIncludeTheirWholeDayOrMinute(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tr := newTrail(t)
		for _, wait := range []time.Duration{0, 24*time.Hour - time.Microsecond, time.Microsecond, 90 * time.Minute} {
			time.Sleep(wait)
			must(t, tr.db.AuditLog().Append(t.Context(), view("a", "")))
		}
		for f, want := range map[Filter]string{
			{To: "2000-01-01"}: "[1 2]", {From: "2000-01-02"}: "[3 4]", {From: "2000-01-01T23:59", To: "2000-01-01T23:59"}: "[2]",
			{From: "2000-01-01T20:00:00-05:00"}: "[4]", {From: "2000-01-03"}: "[]", {To: "1999-12-31"}: "[]",
		} {
			if got := fmt.Sprint(tr.seqs(t, f)); got != want {
				t.Errorf("%+v: got %s, want %s", f, got, want)
			}
		}
	})
}

func TestNarrowingLosesNoEntryWhateverTheClocksDid(t *testing.T) {
	fixture.Property(t, func(r *rapid.T) {
		x, times := newIndex(), rapid.SliceOfN(rapid.Int64Range(1, 30), 1, 12).Draw(r, "times")
		const apart = spanEntries / 2
		last, indexed := int64(len(times))*apart, rapid.IntRange(0, len(times)).Draw(r, "indexed")
		for i, at := range times[:indexed] {
			x.add(store.Found{Entry: audit.Entry{Seq: int64(i+1) * apart, Time: time.UnixMicro(at)}})
		}
		from, until := rapid.Int64Range(1, 30).Draw(r, "from"), rapid.Int64Range(1, 31).Draw(r, "until")
		q := store.AuditQuery{From: time.UnixMicro(from), Until: time.UnixMicro(until)}
		possible := x.narrow(&q, last)
		for i, at := range times {
			if seq := int64(i+1) * apart; at >= from && at < until && (!possible || seq < q.First || seq > q.Last) {
				r.Fatalf("entry %d is outside %d to %d", seq, q.First, q.Last)
			}
		}
	})
}

func step(action audit.Action, request, content string) audit.Event {
	return audit.Event{Action: action, Outcome: "any", Actor: "a", Request: request, Content: []byte(content)}
}

func TestCountsFollowEachReplysOwnPromptAcrossRestarts(t *testing.T) {
	prompt := func(request, model, version string) audit.Event {
		return step(audit.Prompt, request, fmt.Sprintf(`{"prompt_version":%q,"request":{"model":%q}}`, version, model))
	}
	const sentences = `"sentences":[{"verdict":"supported"},{"verdict":"unsupported"},{"verdict":"unsupported"}]}`
	synctest.Test(t, func(t *testing.T) {
		tr := newTrail(t, append(slices.Repeat([]audit.Event{view("a", "")}, saveAfter), prompt("r1", "small", "v1"), prompt("r2", "large", "v2"))...)
		tr.wholeIndex(t)
		tr = New(tr.db, tr.logger)
		if x, err := tr.startingIndex(t.Context()); err != nil || x.Through != saveAfter+2 {
			t.Fatalf("the index was not kept: %+v, %v", x, err)
		}
		log := tr.db.AuditLog()
		must(t, log.Append(t.Context(),
			step(audit.Verdict, "r2", `{"writer":"model","sentences":[{"verdict":"supported"}]}`), step(audit.Verdict, "r1", `{"writer":"model",`+sentences),
			prompt("r1", "small", "v1-repair"), step(audit.Verdict, "r1", `{"writer":"model",`+sentences),
			step(audit.Verdict, "r1", `{"writer":"rules",`+sentences), step(audit.Verdict, "r3", `{"writer":"model","reused_from":"r1",`+sentences)))
		time.Sleep(24 * time.Hour)
		must(t, log.Append(t.Context(), prompt("r4", "small", "v1"), step(audit.Verdict, "r4", `{"writer":"model",`+sentences)))
		want := "[{2000-01-01 large v2 {1 1 0} {0 0 0}} {2000-01-01 small v1 {1 3 2} {1 3 2}} {2000-01-02 small v1 {1 3 2} {0 0 0}}]"
		if got := fmt.Sprint(tr.wholeIndex(t).Counts); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	})
}

func TestAnIndexOfAnotherLogIsDropped(t *testing.T) {
	old := newTrail(t, step("flag", "r1", "{}")).wholeIndex(t)
	tr := newTrail(t, view("a", ""), step("flag", "r2", "{}"))
	tr.index.Store(old)
	if queue := tr.Queue(tr.wholeIndex(t)); len(queue) != 1 || queue[0].Summary != "r2" {
		t.Errorf("got %v", queue)
	}
}

func TestLongWorkIsReportedAsUnfinishedAndHidesNoEntry(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tr, release := newTrail(t, view("a", "Patient/1")), make(chan struct{})
		for _, name := range []string{indexItem, verificationItem} {
			tr.background.DoChan(name, func() (any, error) { return <-release, nil })
		}
		x, err := tr.Index(t.Context())
		must(t, err)
		state, err := tr.Integrity(t.Context(), false, nil)
		must(t, err)
		var found int
		for _, err := range tr.Search(t.Context(), x, Filter{Patient: "Patient/1", From: "2000-01-01"}, true, false) {
			must(t, err)
			found++
		}
		if !x.Behind || !state.Running || !state.Verification.Time.IsZero() || found != 1 {
			t.Errorf("found %d with %+v and %+v", found, x, state)
		}
		close(release)
		synctest.Wait()
		if state, err = tr.Integrity(t.Context(), false, nil); err != nil || state.Running || state.Verification.Report.Entries != 1 || tr.wholeIndex(t).Behind {
			t.Errorf("afterwards: %+v, %v", state, err)
		}
	})
}

func (tr *Trail) export(t *testing.T, name string) []byte {
	t.Helper()
	format, _ := FormatNamed(name)
	var out bytes.Buffer
	must(t, tr.Export(t.Context(), &out, format, Filter{}))
	return out.Bytes()
}

func TestNoCellStartsAFormulaUnderEitherSeparator(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"=", "+", "-", "@", "＝", "\t", "\r", "\n", " ", "\u200b", `"`, ",", ";", "SUM(A1)", "é", "\xff"})
	fixture.Property(t, func(r *rapid.T) {
		var out strings.Builder
		must(t, writeCSV(&out, audit.Entry{Seq: 1, Event: view(strings.Join(rapid.SliceOf(pieces).Draw(r, "actor"), ""), "p")}))
		rows, err := csv.NewReader(strings.NewReader(out.String())).ReadAll()
		if err != nil || len(rows) != 1 || len(rows[0]) != 7 || rows[0][5] != "p" {
			r.Fatalf("%q reads as %q, %v", out.String(), rows, err)
		}
		for cell := range strings.FieldsFuncSeq(out.String(), func(c rune) bool { return strings.ContainsRune(",;\t\r\n", c) }) {
			if strings.IndexAny(strings.TrimLeft(cell, "\" \u200b"), "=+-@＝") == 0 {
				r.Fatalf("%q has the cell %q", out.String(), cell)
			}
		}
	})
	want := "\"auditor:o-neil@example.org\",\"Patient/é\",\"\"\r\n"
	if got := string(newTrail(t, view("auditor:o-neil@example.org", "Patient/é")).export(t, "csv")); !strings.HasPrefix(got, csvHeader) || !strings.HasSuffix(got, want) {
		t.Errorf("plain names were changed: %q", got)
	}
}

func TestAuditEventsAreValidFHIR(t *testing.T) {
	var events []audit.Event
	for _, kind := range []string{
		"prompt sent", "launch ok", "launch refused", "launch signed-out", "pull partial", "response failed", "verdict withheld", "view summary",
		"flag flagged", "review approved", "access signed-in", "access opened", "access exported", "assessment upheld", "read ok", "import ok", "a  new one",
	} {
		action, outcome, _ := strings.Cut(kind, " ")
		for _, names := range [][2]string{
			{"Practitioner/12", "https://ehr.invalid/fhir/Patient/34"}, {"https://ehr.invalid/fhir/Person/1", "Patient/"}, {"auditor:\x00 \n", ""}, {"\t", "Patient/a b"},
		} {
			events = append(events, audit.Event{Action: audit.Action(action), Outcome: outcome, Actor: names[0], Patient: names[1], Request: "R", Content: []byte(`"chart text"`)})
		}
	}
	out := bytes.NewBuffer(newTrail(t, events...).export(t, "fhir"))
	disclosure, _, _ := strings.Cut(out.String(), "\n")
	for _, part := range []string{`"110106"`, `"disclose"`, `"110153"`, `"110152"`, `"https://ehr.invalid/fhir/Practitioner/12"`, `"reference":"https://ehr.invalid/fhir/Patient/34"`} {
		if !strings.Contains(disclosure, part) {
			t.Errorf("a prompt lacks %s: %s", part, disclosure)
		}
	}
	if all := out.String(); strings.Contains(all, "chart text") || strings.Count(all, `"outcome":"8"`) != 4 || strings.Count(all, "\n") != len(events) {
		t.Errorf("want one line for each event, four serious failures and no content:\n%s", all)
	}
	must(t, writeOutcome(out, "It is incomplete."))
	if found := testenv.FHIRErrors(t, slices.Collect(bytes.Lines(out.Bytes()))...); len(found) > 0 {
		t.Error(strings.Join(found, "\n"))
	}
}
