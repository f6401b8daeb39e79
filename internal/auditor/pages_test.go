package auditor_test

import (
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/expect"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/internal/testenv"
)

func onBoth(t *testing.T, test func(*testing.T, *site)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { test(t, newSite(t, setup{})) })
	t.Run("postgres", func(t *testing.T) { test(t, newSite(t, setup{databaseURL: testenv.Postgres(t)})) })
}

func (a answer) inOrder(parts ...string) answer {
	a.t.Helper()
	rest := a.text()
	for _, part := range parts {
		var found bool
		if _, rest, found = strings.Cut(rest, part); !found {
			a.t.Fatalf("%s: %q is missing or out of order:\n%.6000s", a.path, part, a.text())
		}
	}
	return a
}

var steps = []string{
	"Launched", "Record pulled", "Prompt sent", "Response received", "Reply checked", "Repair requested", "Response received", "Repair checked",
	"Completed by the rules", "Summary shown", "Who reviewed and read it",
}

// review has markup wherever a reviewer can type.
func (s *site) review(id string) {
	s.append(audit.Event{Action: review.Action, Outcome: string(review.Approved), Actor: "Practitioner/" + markup, Patient: s.rivera(), Request: id}, review.Entry{
		Summary: id, Reviewer: "Reviewer " + markup, Revision: 1, Text: "You take metformin. Keep walking\u202e. " + markup,
		Overrides: []review.Override{{Sentence: "Keep walking.", Reason: "My advice " + markup, Findings: []guardrails.Finding{{Kind: "advice", Span: "walking", Message: markup}}}},
	})
}

func TestASummaryOpensAsItsStepsAndOpeningIsAudited(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		id, reuse := s.summarize("rivera"), s.summarize("rivera")
		s.flag(id, "Stopped in May.")
		s.review(id)
		u, path := s.auditor(), "/audit/requests/"+id
		before := len(s.entries())
		for _, closed := range []string{path, "/audit/", "/audit/flags", "/audit/withheld", "/audit/entries/4", "/audit/requests/" + s.entries()[0].Request} {
			u.get(closed).want(http.StatusOK).lacks("etformin", "diabetes", "stroke", "Stopped in May", "walking")
		}
		u.get(path).inOrder(steps...).inOrder("Who reviewed", "The same text shown again", "Flagged as wrong", "Reviewed for the patient").has("scripted", "1 passed, 2 did not")
		if len(s.entries()) != before {
			t.Error("a closed page made an entry")
		}

		opened := u.get(path+"/content").want(http.StatusOK).inOrder(steps...).has("Stopped in May.", "Kept by the reviewer", "walking⟨U+202E⟩", markup)
		if !regexp.MustCompile(`<mark>[^<]*850`).MatchString(opened.body) || !strings.Contains(opened.body, "Keep <mark>walking</mark>.") || strings.Contains(opened.body, "<img") {
			t.Errorf("want the offending words marked, and no markup let through:\n%s", opened.body)
		}
		var prompt entry
		for _, e := range s.entries() {
			var content struct {
				Request struct{ Messages []struct{ Content string } }
				Body    string
			}
			must(t, json.Unmarshal(e.Content, &content))
			for _, m := range content.Request.Messages {
				opened.has(m.Content)
				prompt = e
			}
			opened.has(content.Body)
		}
		e := s.lastEntry()
		if e.Action != "access" || e.Outcome != "opened" || e.Actor != "auditor:demo-auditor" || e.Request != id || e.Patient != s.rivera() ||
			!slices.Contains(expect.JSON[struct{ Entries []int64 }](t, string(e.Content)).Entries, prompt.Seq) {
			t.Errorf("the opening was logged as %+v", e)
		}
		u.get(path).has("Content opened by an auditor")
		u.get("/audit/requests/"+reuse+"/content").inOrder("Record pulled", "Prompt sent", "Repair checked", "Reused text checked again", "Summary shown")
		for _, absent := range []string{"/requests/none", "/requests/%00/content", "/entries/0", "/entries/x", "/entries/99999"} {
			u.get("/audit" + absent).want(http.StatusNotFound)
		}
	})
}

func TestAClinicianFlagsAndApprovesAndAPatientReads(t *testing.T) {
	t.Parallel()
	s := newSite(t, setup{})
	clinician := s.user()
	launch := clinician.get("/sandbox/launch?role=clinician&patient=rivera").path
	draft, form := clinician.post(launch+"review", url.Values{"do": {"draft"}}).want(http.StatusOK).body, url.Values{}
	for _, field := range regexp.MustCompile(`(?s)<input type="hidden" name="(\w+)" value="([^"]*)"|<textarea id="(text)".*?>\n(.*?)</textarea>`).FindAllStringSubmatch(draft, -1) {
		form.Set(field[1]+field[3], html.UnescapeString(field[2]+field[4]))
	}
	id := form.Get("summary")
	clinician.send(http.MethodPost, launch+"flags", `{"summary":"`+id+`","sentence":0,"reason":"Too blunt."}`).want(http.StatusNoContent)
	form.Set("text", form.Get("text")+"\nYou take warfarin.")
	form.Set("do", "approve")
	form.Set("name", "The reviewer")
	clinician.post(launch+"review", form).want(http.StatusOK)
	s.user().get("/sandbox/launch?role=patient&patient=rivera").want(http.StatusOK)

	u := s.auditor()
	u.get("/audit/flags").has("1 summary awaits")
	u.get("/audit/requests/"+id+"/content").inOrder("Summary for a patient", "1 flag awaits", "Too blunt.", "Record pulled", "Summary shown",
		"Flagged as wrong", "Reviewer's text checked", "Reviewed for the patient approved", "The reviewer", "Approved summary read", "Patient/rivera")
}

func TestAVerdictIsANewEntryAndAnswersOnlyTheFlagsThatWereRead(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		u, id := s.auditor(), s.summarize("rivera")
		path := "/audit/requests/" + id
		u.get("/audit/flags").has("Nothing awaits")
		u.post(path+"/verdicts", url.Values{"through": {"99"}, "verdict": {"upheld"}}).want(http.StatusNotFound)
		s.flag(id, "First reason.")
		form := url.Values{"through": {fmt.Sprint(s.lastEntry().Seq)}, "verdict": {"maybe"}, "comment": {"Checked " + markup}}
		u.get("/audit/flags").has("1 summary awaits")
		u.post(path+"/verdicts", form).want(http.StatusBadRequest).has("Choose a verdict", "Checked "+markup)

		s.flag(id, "Second reason.")
		form.Set("verdict", "upheld")
		u.post(path+"/verdicts", form).want(http.StatusOK).has("Your verdict is recorded", "1 summary awaits")
		if e := s.lastEntry(); e.Action != "assessment" || e.Outcome != "upheld" || e.Request != id || e.Patient != s.rivera() {
			t.Errorf("the verdict was logged as %+v", e)
		}
		u.get(path+"/content").inOrder("1 flag awaits", "Second reason.", "How it was made", "First reason.", "Auditor's verdict", "Checked "+markup)
		form.Set("through", fmt.Sprint(s.lastEntry().Seq))
		form.Set("comment", strings.Repeat("é", 2001))
		u.post(path+"/verdicts", form).want(http.StatusBadRequest).has("at most 2,000")
		form.Del("comment")
		u.post(path+"/verdicts", form).has("Nothing awaits")
		s.restart()
		u.get("/audit/flags").has("Nothing awaits", "upheld")
	})
}

func TestPagesCoverEveryRequestOnceInBothDirections(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		fillLog(t, s.db.AuditLog(), 1100)
		u, requests := s.auditor(), regexp.MustCompile(`/audit/requests/(summary-\d+)`)
		walk := func(page answer, onward string) (seen []string, last answer) {
			for {
				for _, match := range requests.FindAllStringSubmatch(page.want(http.StatusOK).body, -1) {
					seen = append(seen, match[1])
				}
				if page.link(onward) == "" {
					return seen, page
				}
				s.append(audit.Event{Action: audit.View, Outcome: "page", Actor: "a"}, nil) // the log grows meanwhile
				page = u.get(page.link(onward))
			}
		}
		var want []string
		for _, e := range slices.Backward(s.entries()) {
			if e.Outcome == "withheld" {
				want = append(want, e.Request)
			}
		}
		first := u.get("/audit/?patient=&user=&action=verdict&outcome=withheld&from=2020-01-01&from_time=08:30&to=&to_time=")
		if first.path != "/audit/?action=verdict&from=2020-01-01T08%3A30&outcome=withheld" {
			t.Errorf("the form led to %s", first.path)
		}
		older, last := walk(first, "Older")
		newer, _ := walk(last, "Newer")
		if !slices.Equal(older, want) || !slices.Equal(slices.Sorted(slices.Values(newer)), slices.Sorted(slices.Values(want))) {
			t.Errorf("want %v\nolder %v\nnewer %v", want, older, newer)
		}
	})
}

func TestABadFilterIsNamedAndSearchesNothing(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *site) {
		s.summarize("rivera")
		u := s.auditor()
		for query, words := range map[string]string{
			"patinet=rivera": `"patinet" is not a filter`, "from=yesterday": `"from" must be a day`, "from=2026-02-02&to=2026-02-01": "earlier than",
			"before=x": "entry's number", "after=-1": "entry's number", "action=%00": "one line", "outcome=%ff": "one line", "user=a&user=b": "more than once",
			"patient=%zz": "not URL-encoded", "to_time=08:00": "needs a day", "patient=" + strings.Repeat("x", 5000): "4 KiB",
		} {
			u.get("/audit/?" + query).want(http.StatusBadRequest).has(words).lacks("rivera")
			u.get("/audit/export?" + query).want(http.StatusBadRequest).has(words)
		}
		u.get("/audit/?patient=" + url.QueryEscape(`' OR 1=1 --`)).want(http.StatusOK).has("No entry matches")
		u.get("/audit/export?format=xls").want(http.StatusBadRequest)
		u.get("/audit/withheld?from=2001-01-01").want(http.StatusBadRequest).has("two years")
	})
}

func TestThePlotCountsWhatTheSummarizerLogged(t *testing.T) {
	t.Parallel()
	s := newSite(t, setup{})
	u := s.auditor()
	u.get("/audit/withheld").has("No model's reply was checked")
	s.summarize("rivera")
	s.summarize("rivera") // reused
	u.get("/audit/withheld").inOrder("All models", "66.7% 2 of 3 sentences in 1 reply", "1 repair, with 1 still withheld", "scripted clinician-brief-")
	u.get("/audit/withheld?to=2020-01-01").has("No model's reply was checked")
	s.withKey(auditorKey).get("/audit/withheld").has(`"complete":true`, `"first":{"replies":1,"sentences":3,"withheld":2}`)
}

func TestExportsAreFilteredAndAudited(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.summarize("rivera")
		s.summarize("okafor")
		u := s.auditor()
		list := u.get("/audit/?patient=rivera&action=prompt")
		for label, lines := range map[string]int{"NDJSON": 2, "CSV": 3, "FHIR AuditEvent": 2} {
			file := u.get(list.link(label)).want(http.StatusOK).has("Patient/rivera").lacks("okafor")
			if strings.Count(file.body, "\n") != lines || strings.Contains(file.body, "etformin") != (label == "NDJSON") || !strings.HasPrefix(file.header.Get("Content-Disposition"), "attachment") {
				t.Errorf("%s: %v\n%s", label, file.header, file.body)
			}
			if e := s.lastEntry(); e.Outcome != "exported" || !strings.Contains(string(e.Content), `"patient":"rivera"`) {
				t.Errorf("the export was logged as %+v", e)
			}
		}
		s.withKey(auditorKey).get("/audit/export?after=3").has(`{"seq":4,`).lacks(`{"seq":3,`)
		if e := s.lastEntry(); e.Actor != "api-key:siem" {
			t.Errorf("the export was logged as %+v", e)
		}
	})
}
