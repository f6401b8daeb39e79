package server

import (
	"bytes"
	"html"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/summarizer"
)

var (
	inputField = regexp.MustCompile(`<input (?:type="hidden" )?name="([\w-]+)" value="([^"]*)"`)
	textField  = regexp.MustCompile(`(?s)<textarea id="text".*?>\n(.*?)</textarea>`)
)

// reviewer is a clinician with the review page open.
type reviewer struct {
	*user
	base string
	page answer
}

func (s *site) reviewer(patient string) *reviewer {
	u, page := s.launch(patient, "clinician")
	r := &reviewer{user: u, base: page.url}
	r.submit("draft", nil).want(http.StatusOK)
	return r
}

func (r *reviewer) form() url.Values {
	form := url.Values{}
	for _, field := range inputField.FindAllStringSubmatch(r.page.body, -1) {
		form.Set(field[1], html.UnescapeString(field[2]))
	}
	if text := textField.FindStringSubmatch(r.page.body); text != nil {
		form.Set("text", html.UnescapeString(text[1]))
	}
	return form
}

// submit sends the page's form, with some fields typed over.
func (r *reviewer) submit(step string, typed url.Values) answer {
	r.t.Helper()
	form := r.form()
	maps.Copy(form, typed)
	form.Set("do", step)
	r.page = r.post(r.base+"review", form.Encode(), "Content-Type: application/x-www-form-urlencoded")
	return r.page
}

// approve adds sentences to the text, and keeps each with a reason.
func (r *reviewer) approve(added ...string) answer {
	r.t.Helper()
	typed := url.Values{"name": {"Dr. Lee"}, "text": {r.form().Get("text") + "\n" + strings.Join(added, "\n")}}
	for _, sentence := range added {
		typed.Set(reasonField+review.Key(sentence), "Said at the visit")
	}
	return r.submit("approve", typed)
}

func (s *site) reads(patient, role string) (summarizer.Summary, string) {
	s.t.Helper()
	u, page := s.launch(patient, role)
	return u.post(page.url+"summaries", "").summary(), html.UnescapeString(everything(u, page))
}

// rewriting is an EHR whose records change as the replacer says, once there is one.
func rewriting(change *atomic.Pointer[strings.Replacer]) func(http.Handler, http.ResponseWriter, *http.Request) {
	return func(next http.Handler, w http.ResponseWriter, r *http.Request) {
		replacer := change.Load()
		if replacer == nil || !strings.Contains(r.URL.Path, "/fhir/") {
			next.ServeHTTP(w, r)
			return
		}
		recorded := httptest.NewRecorder()
		next.ServeHTTP(recorded, r)
		w.Header().Set("Content-Type", recorded.Header().Get("Content-Type"))
		w.WriteHeader(recorded.Code)
		_, _ = replacer.WriteString(w, recorded.Body.String())
	}
}

func layModel(t *testing.T) *fixture.Model {
	return fixture.NewModel(t, fixture.Says(fixture.Line{Text: "You have rheumatoid arthritis.", Cites: []string{"rheumatoid arthritis"}}))
}

const ownWords = "Your mood has been much better."

func TestAModelsTextReachesThePatientOnlyWhileItIsApproved(t *testing.T) {
	const drafted = "You have rheumatoid arthritis."
	s := newSite(t, setup{model: layModel(t)})
	r := s.reviewer("lindqvist")
	draft := r.form().Get("summary")
	has(t, r.page.body, drafted, "AI draft", "supports every sentence")
	lacks(t, r.page.body, "nodule")
	_, all := s.reads("lindqvist", "patient")
	lacks(t, all, drafted)

	has(t, r.approve(ownWords).want(http.StatusOK).body, "Approved by <b>Dr. Lee</b>", "Said at the visit")
	has(t, r.get(r.base).section("summary"), "Approved")
	got, all := s.reads("lindqvist", "patient")
	if got.ID != draft || got.Writer != summarizer.ByModel || got.Review == nil || got.Review.Reviewer != "Dr. Lee" {
		t.Errorf("the patient got %+v", got)
	}
	has(t, all, drafted, ownWords, "In the words of Dr. Lee", "sertraline")
	has(t, got.Disclaimer, "drafted by AI", "Dr. Lee, edited and approved", "not for diagnosis")
	lacks(t, all, "Said at the visit", "nodule")
	got, all = s.reads("lindqvist", "proxy")
	has(t, all, drafted, "Dr. Lee", "methotrexate", "shown only to the patient")
	lacks(t, all, "mood", "sertraline", "depressi", "nodule")
	if other, _ := s.reads("rivera", "patient"); other.Review != nil || got.Review == nil {
		t.Error("the approval is not this patient's alone")
	}

	r.submit("withdraw", nil).want(http.StatusUnprocessableEntity)
	has(t, r.submit("withdraw", url.Values{"reason": {"Plans changed"}}).want(http.StatusOK).body, "Withdrawn by <b>Dr. Lee</b>", "Plans changed")
	_, all = s.reads("lindqvist", "patient")
	lacks(t, all, drafted, ownWords, "Dr. Lee", "Plans changed")

	var export bytes.Buffer
	must(t, s.config.DB.AuditLog().Export(t.Context(), &export))
	var steps []string
	for line := range strings.Lines(export.String()) {
		if e := decode[struct{ Action, Outcome, Request, Actor string }](t, line); e.Request == draft {
			steps = append(steps, e.Action+":"+e.Outcome+":"+strings.Split(e.Actor, "/")[0])
		}
	}
	has(t, strings.Join(steps, " "), "prompt:sent", "verdict:checked:Practitioner review:approved:Practitioner", "view:summary:Patient", "view:summary:RelatedPerson", "review:withdrawn")
}

func TestARejectionHoldsWhereUnreviewedTextIsAllowed(t *testing.T) {
	s := newSite(t, setup{model: layModel(t), patientDrafts: true})
	r := s.reviewer("lindqvist")
	has(t, r.page.body, "reads unreviewed AI text")
	has(t, r.submit("reject", url.Values{"reason": {"Too thin"}, "text": {""}}).want(http.StatusOK).body, "A draft was rejected", "Too thin")
	_, all := s.reads("lindqvist", "patient")
	lacks(t, all, `"writer":"model"`, "AI-written")
}

func TestRejectingTheApprovedTextTakesItFromThePatient(t *testing.T) {
	s := newSite(t, setup{model: layModel(t)})
	r := s.reviewer("lindqvist")
	for _, c := range []struct {
		added  []string
		opened string
		stands bool
	}{{[]string{ownWords}, "edit", false}, {nil, "draft", false}, {[]string{ownWords}, "draft", true}} {
		r.approve(c.added...).want(http.StatusOK)
		offered := r.submit(c.opened, nil).want(http.StatusOK).body
		r.submit("reject", url.Values{"reason": {"Wrong"}}).want(http.StatusOK)
		if got, _ := s.reads("lindqvist", "patient"); (got.Writer == summarizer.ByModel) != c.stands || strings.Contains(offered, "Withdraw the approval") == c.stands {
			t.Errorf("%+v: the patient reads text by the %s", c, got.Writer)
		}
		r.submit("draft", nil).want(http.StatusOK)
	}
}

func TestAShortSummarySaysWhatItLeavesOutEvenOnceApproved(t *testing.T) {
	s := newSite(t, setup{})
	r := s.reviewer("moreau")
	if page := r.get(r.base).section("summary"); strings.Count(page, "lists more of these: care gaps") != 2 {
		t.Errorf("the note is not both on the page and in the text to copy: %s", page)
	}
	r.approve().want(http.StatusOK)
	_, all := s.reads("moreau", "patient")
	has(t, all, "Dr. Lee", "This short summary leaves out")
}

func TestARefusedApprovalKeepsWhatWasTypedAndSharesNothing(t *testing.T) {
	s := newSite(t, setup{})
	r := s.reviewer("lindqvist")
	const nodule = "We will watch the nodule."
	for words, typed := range map[string]url.Values{
		"Give a reason":           {"text": {"You take methotrexate daily."}},
		"hidden from the patient": {"text": {nodule}, reasonField + review.Key(nodule): {"She knows"}},
		"Give a name":             {"text": {"You have rheumatoid arthritis."}, "name": {" "}},
		"invisible":               {"text": {"You take \u202e05 mg."}},
		"empty":                   {"text": {" "}},
		"at most 40,000":          {"text": {strings.Repeat("a", review.MaxText+1)}},
	} {
		has(t, r.submit("approve", typed).want(http.StatusUnprocessableEntity).body, "Nothing was saved", words)
		if kept := r.form().Get("text"); kept != typed.Get("text") {
			t.Errorf("after %q the text is %.80q", words, kept)
		}
	}
	clinical := r.post(r.base+"summaries", "").summary().ID
	has(t, r.submit("approve", url.Values{"summary": {clinical}, "text": {"You have rheumatoid arthritis."}}).want(http.StatusUnprocessableEntity).body, "not written for the patient")
	r.submit("approve", url.Values{"summary": {s.reviewer("rivera").form().Get("summary")}}).want(http.StatusNotFound)
	r.submit("publish", nil).want(http.StatusBadRequest)
	r.submit("check", url.Values{"text": {strings.Repeat("a", maxReviewBytes)}}).want(http.StatusBadRequest)
	lacks(t, s.audited(), "review:")
}

func TestASecondReviewerSeesTheFirstsDecisionBeforeTheirOwnCounts(t *testing.T) {
	s := newSite(t, setup{})
	first, second := s.reviewer("lindqvist"), s.reviewer("lindqvist")
	first.approve("First words.").want(http.StatusOK)
	has(t, second.approve("Second words.").want(http.StatusConflict).body, "Another decision", "First words.", "Second words.")
	_, all := s.reads("lindqvist", "patient")
	lacks(t, all, "Second words.")

	second.submit("approve", nil).want(http.StatusOK)
	first.submit("withdraw", url.Values{"reason": {"Mine was wrong"}}).want(http.StatusConflict)
	_, all = s.reads("lindqvist", "patient")
	has(t, all, "Second words.")
	lacks(t, all, "First words.")
	has(t, first.submit("edit", nil).want(http.StatusOK).body, `value="Said at the visit"`, `value="Dr. Lee"`)
}

func TestAnApprovalIsBoundToTheChart(t *testing.T) {
	var change atomic.Pointer[strings.Replacer]
	s := newSite(t, setup{ehr: rewriting(&change)})
	r := s.reviewer("lindqvist")
	change.Store(strings.NewReplacer("Take on an empty stomach.", "Take with food."))
	has(t, r.approve(ownWords).want(http.StatusConflict).body, "The record has changed", ownWords)
	change.Store(nil)
	r.submit("approve", nil).want(http.StatusConflict)
	r.submit("approve", nil).want(http.StatusOK)

	// The proxy must not learn that something hidden from them has changed.
	change.Store(strings.NewReplacer("sertraline 50 mg", "sertraline 100 mg"))
	got, all := s.reads("lindqvist", "patient")
	has(t, strings.Join(got.Warnings, " "), "is out of date")
	has(t, all, "sertraline 100 mg", "No clinician has reviewed it")
	lacks(t, all, ownWords, "sertraline 50 mg")
	has(t, r.get(r.base).section("summary"), "Out of date")
	_, all = s.reads("lindqvist", "proxy")
	has(t, all, "Dr. Lee")
	lacks(t, all, "out of date")

	change.Store(strings.NewReplacer("Take on an empty stomach.", "Take with food."))
	_, all = s.reads("lindqvist", "proxy")
	has(t, all, "is out of date", "Take with food.")
}

func TestAFlagNamesASentenceThatTheLaunchWasShown(t *testing.T) {
	s := newSite(t, setup{})
	u, page := s.launch("rivera", "clinician")
	summary := u.post(page.url+"summaries", "").summary()
	flag := func(rest string) string { return `{"summary":"` + summary.ID + `",` + rest + `}` }
	for rest, words := range map[string]string{
		`"sentence":1,"reason":" "`: "Give a reason", `"sentence":999,"reason":"x"`: "no such sentence", `"sentence":-1,"reason":"x"`: "no such sentence",
		`"reason":"x"`: "must be a JSON object", `"sentence":1,"reason":"` + strings.Repeat("é", review.MaxReason+1) + `"`: "at most 500",
	} {
		u.post(page.url+"flags", flag(rest)).problem(http.StatusBadRequest, words)
	}
	stranger, otherPage := s.launch("lindqvist", "clinician")
	stranger.post(otherPage.url+"flags", flag(`"sentence":1,"reason":"x"`)).problem(http.StatusNotFound, "not shown")
	lacks(t, s.audited(), "flag:")

	u.post(page.url+"flags", flag(`"sentence":1,"reason":"It was a rash"`)).want(http.StatusNoContent)
	var export bytes.Buffer
	must(t, s.config.DB.AuditLog().Export(t.Context(), &export))
	lines := strings.Split(strings.TrimSpace(export.String()), "\n")
	last := decode[struct {
		Action, Request string
		Content         review.FlagEntry
	}](t, lines[len(lines)-1])
	if last.Action != "flag" || last.Request != summary.ID || last.Content.Sentence != summary.Sentences[1].Text || last.Content.Reason != "It was a rash" {
		t.Errorf("the log has %+v", last)
	}
}

func TestApprovedTextObeysAConsentThatComesLater(t *testing.T) {
	s := newSite(t, setup{})
	s.reviewer("rivera").approve("Your kidney disease is mild.").want(http.StatusOK)
	_, all := s.reads("rivera", "proxy")
	has(t, all, "Dr. Lee", "atrial fibrillation", "640")

	patient, page := s.launch("rivera", "patient")
	patient.post(page.url+"fhir/Consent", `{"resourceType":"Consent","status":"active","scope":{"coding":[{"code":"patient-privacy"}]},
		"provision":{"type":"permit","provision":[{"type":"deny","class":[{"code":"Condition"},{"code":"Observation"}]}]}}`).want(http.StatusCreated)
	got, _ := s.reads("rivera", "proxy")
	text := review.Text(got.Sentences)
	has(t, text, "penicillin", "warfarin", "metformin")
	lacks(t, text+strings.Join(got.Warnings, " "), "fibrillation", "diabetes", "heart failure", "kidney", "BNP", "76.6", "out of date")
	own, all := s.reads("rivera", "patient")
	has(t, all, "Your kidney disease is mild.", "atrial fibrillation")
	if got.Review == nil || own.Review == nil {
		t.Error("the Consent ended the approval")
	}
}
