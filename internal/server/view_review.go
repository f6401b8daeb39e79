package server

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/internal/web"
	"github.com/smartapp/smartapp/summarizer"
)

type reviewView struct {
	Who identityView
	// Problem says why the last step was not taken.
	Problem string
	// Sharing is where the review stands, and Reads what the patient gets as a result.
	Sharing tag
	Reads   string
	// Approved is the standing approval, and Refused the latest decision if it was not one.
	Approved, Refused *decisionView
	Draft             *draftView
	// Revision and Version are of the decisions and the chart that the page shows.
	Revision           int
	Version            string
	User, Signature    string
	Reason             string
	MaxReason, MaxName int
}

type decisionView struct {
	Verb, Name, Actor, Time, Reason string
	Sentences                       []keptView
}

// keptView is an approved sentence. Reason is set where it is the clinician's own.
type keptView struct{ Text, Reason string }

type draftView struct {
	ID, Text string
	ByModel  bool
	Withheld int
	Notes    []string
	// Checked is false where the text could not be checked at all.
	Checked bool
	// Shared is true where the patient is reading this text.
	Shared    bool
	Faults    []faultView
	Supported []sentenceView
	Omitted   []string
}

// faultView is a sentence that the record does not support.
type faultView struct {
	Parts         []web.Part
	Messages      []string
	Barred        bool
	Field, Reason string
}

func sharingTag(ledger review.Ledger, charts review.Charts) tag {
	switch {
	case ledger.Last == nil:
		return tag{Text: "Not reviewed"}
	case ledger.Approval == nil:
		return tag{Text: sentenceCase(string(ledger.Last.Status))}
	}
	return map[review.Standing]tag{
		review.Current: {"Approved", good}, review.OutOfDate: {"Out of date", caution}, review.Unconfirmed: {"May be out of date", caution},
	}[ledger.Approval.Standing(charts, chart.ForPatient)]
}

func newReviewView(r *reviewing, problem string) *reviewView {
	v := &reviewView{
		Who: newIdentityView(r.chart.Patient, r.launch), Problem: problem, Sharing: sharingTag(r.ledger, r.charts), Revision: r.ledger.Revision, Version: r.version(),
		User: r.launch.User, Signature: r.form.Get("name"), Reason: r.form.Get("reason"), MaxReason: review.MaxReason, MaxName: review.MaxName,
	}
	switch {
	case v.Sharing.Tone == good:
		v.Reads = "The patient reads the approved summary."
	case v.Sharing.Tone == caution:
		v.Reads = "The medicines, allergies or problems have changed since the approval, or cannot all be read. The patient is told so, and reads a rules-written one."
	case r.ledger.Last == nil && r.config.UnreviewedPatientDrafts && r.config.Summarizer.HasModel():
		v.Reads = "The patient reads unreviewed AI text until someone decides."
	default:
		v.Reads = "The patient reads a rules-written summary until one is approved."
	}
	if a := r.ledger.Approval; a != nil {
		v.Approved = newDecisionView(a.Decision)
		for _, s := range a.Sentences {
			kept := keptView{Text: s.Text}
			if i := slices.IndexFunc(a.Overrides, func(o review.Override) bool { return o.Sentence == s.Text }); i >= 0 {
				kept.Reason = a.Overrides[i].Reason
			}
			v.Approved.Sentences = append(v.Approved.Sentences, kept)
		}
	}
	if last := r.ledger.Last; last != nil && last.Status != review.Approved {
		v.Refused = newDecisionView(*last)
	}
	if r.draft != nil {
		v.Draft = newDraftView(r)
	}
	return v
}

func newDecisionView(d review.Decision) *decisionView {
	verbs := map[review.Status]string{review.Approved: "Approved", review.Rejected: "A draft was rejected", review.Withdrawn: "Withdrawn"}
	return &decisionView{Verb: verbs[d.Status], Name: d.Name, Actor: d.Actor, Time: wording{}.clock(d.Time), Reason: d.Reason}
}

func newDraftView(r *reviewing) *draftView {
	v := &draftView{ID: r.draft.ID, Text: r.text, ByModel: r.draft.Writer == summarizer.ByModel, Withheld: r.draft.Withheld, Notes: r.draft.Notes, Checked: r.checked != nil}
	if v.Shared = r.ledger.Shares(*r.draft); r.checked == nil {
		return v
	}
	for _, s := range r.checked.Sentences {
		if !s.Unchecked {
			v.Supported = append(v.Supported, newSentenceView(s.Sentence, r.charts.Patient.Facts, wording{}))
			continue
		}
		fault := faultView{Parts: markWords(s.Text, s.Findings), Barred: s.Barred, Field: reasonField + review.Key(s.Text), Messages: faultMessages(s.Findings)}
		if fault.Reason = r.form.Get(fault.Field); !slices.ContainsFunc(v.Faults, func(f faultView) bool { return f.Field == fault.Field }) {
			v.Faults = append(v.Faults, fault)
		}
	}
	for _, f := range r.checked.Omitted {
		v.Omitted = append(v.Omitted, cmp.Or(f.LayText, f.Text))
	}
	return v
}

// faultMessages gives one line to all the words that nothing accounts for, since free text has many.
func faultMessages(findings []guardrails.Finding) (messages []string) {
	var unknown []string
	for _, f := range findings {
		if f.Kind == "unaccounted" {
			unknown = append(unknown, "“"+f.Span+"”")
		} else if message := sentenceCase(f.Message) + "."; !slices.Contains(messages, message) {
			messages = append(messages, message)
		}
	}
	if len(unknown) > 0 {
		messages = append(messages, "Nothing in the record accounts for "+strings.Join(unknown, ", ")+".")
	}
	return messages
}

// markWords leaves a finding about the whole sentence unmarked, so that single words still stand out.
func markWords(sentence string, findings []guardrails.Finding) []web.Part {
	return web.Mark(sentence, lists.Without(findings, func(f guardrails.Finding) bool { return f.Span == sentence }))
}
