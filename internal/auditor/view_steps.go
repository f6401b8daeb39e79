package auditor

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/internal/trail"
)

// stepsView is a request, or one entry. Unless it is Opened, it holds no text of a chart, a model or a reviewer.
type stepsView struct {
	frame
	Heading, URL string
	Opened       bool
	// About is the first entry that can be read.
	About  audit.Entry
	Totals []pair
	Tags   []string
	// Steps lead up to what was shown, and Afterwards is who flagged, reviewed, read and audited it.
	Steps, Afterwards []step
	IsSummary         bool
	// MoreURL and MoreLaterURL list what did not fit.
	MoreURL, MoreLaterURL string
	// LaterErased is set where other summaries may belong in Afterwards, but their content is gone.
	LaterErased bool

	// Flags are those that await a verdict, and LastFlag the newest of all.
	Flags    []step
	LastFlag int64
	Form     verdictForm

	entries []int64
	fault   *audit.TamperError
}

type pair struct{ Name, Value string }

func newStepsView(s story, opened bool) *stepsView {
	page := &stepsView{Heading: "Request", Opened: opened, LaterErased: s.laterErased}
	w := &stepWriter{opened: opened, facts: map[string]fact{}}
	// A later reading may be of a changed chart, in which an id names another fact.
	for _, e := range slices.Concat(s.before, s.own) {
		w.learn(slices.Concat(e.content.promptFacts(), e.content.Facts))
		if e.Action == audit.View {
			break
		}
	}
	for _, e := range slices.Concat(s.before, s.own, s.flags) {
		page.entries, page.fault = append(page.entries, e.Seq), cmp.Or(page.fault, e.Fault)
	}
	slices.Sort(page.entries)
	page.entries = slices.Compact(page.entries)
	page.describe(s)

	for _, e := range s.before {
		borrowed := w.step(e)
		borrowed.Elsewhere = e.Request
		page.Steps = append(page.Steps, borrowed)
	}
	for _, e := range s.own {
		if page.IsSummary && w.shown || e.Action == trail.Access && len(page.Steps) > 0 {
			page.Afterwards = append(page.Afterwards, w.step(e))
		} else {
			page.Steps = append(page.Steps, w.step(e))
		}
	}
	for _, e := range s.later {
		page.Afterwards = append(page.Afterwards, laterStep(e, page.IsSummary))
	}
	slices.SortStableFunc(page.Afterwards, func(a, b step) int { return cmp.Compare(a.Seq, b.Seq) })
	page.addFlags(s, w)
	if last := s.own[len(s.own)-1]; s.more {
		page.MoreURL = listURL(trail.Filter{Request: page.About.Request, After: last.Seq})
	}
	if s.moreLater || s.laterErased {
		page.MoreLaterURL = listURL(trail.Filter{Patient: page.About.Patient, Action: string(audit.View), Outcome: "summary"})
	}
	return page
}

// describe fills in the heading, and the figures of the model's work.
func (page *stepsView) describe(s story) {
	for _, e := range slices.Backward(s.own) {
		if e.Fault == nil {
			page.About = e.Entry
		}
		switch {
		case e.Action == audit.Launch || e.Action == audit.Pull:
			page.Heading = "Launch"
		case e.Action == audit.View && e.Outcome == "summary" && e.content.Type != "":
			page.Heading, page.IsSummary = fmt.Sprintf("Summary for a %s, %s", e.content.Audience, e.content.Type), true
		case !page.IsSummary && (e.Outcome == "summary" || e.Action == audit.Prompt):
			page.Heading, page.IsSummary = "Summary", true
		}
	}
	for _, e := range s.own {
		if tone(e.Outcome) != "" && e.Action != trail.Access && !slices.Contains(page.Tags, e.Outcome) {
			page.Tags = append(page.Tags, e.Outcome)
		}
	}
	var model, version string
	var tokens usage
	var took int64
	for _, e := range slices.Concat(s.before, s.own) {
		model, version = cmp.Or(model, e.content.Request.Model), cmp.Or(version, e.content.Version)
		used := e.content.usage()
		tokens, took = usage{tokens.In + used.In, tokens.Out + used.Out}, took+e.content.Duration
	}
	if model != "" {
		page.Totals = pairs("Model", model, "Prompt version", version, "Model's time", duration(took), "Tokens", tokens.String())
	}
}

func (page *stepsView) addFlags(s story, w *stepWriter) {
	var answered int64
	for _, e := range s.verdicts {
		if answered = slices.Max(append(e.content.Flags, answered)); e.Erased {
			answered = max(answered, e.Seq)
		}
	}
	for _, e := range s.flags {
		if e.Action != review.FlagAction {
			continue // altered
		}
		if page.LastFlag = e.Seq; e.Seq > answered {
			page.Flags = append(page.Flags, w.step(e))
		}
	}
}

// pairs takes names and values in turn, and leaves out those with no value.
func pairs(texts ...string) (list []pair) {
	for p := range slices.Chunk(texts, 2) {
		if p[1] != "" {
			list = append(list, pair{p[0], p[1]})
		}
	}
	return list
}

func duration(ms int64) string {
	if ms < 1000 {
		return fmt.Sprint(ms, " ms")
	}
	return fmt.Sprintf("%.1f s", float64(ms)/1000)
}

func (u usage) String() string {
	if u == (usage{}) {
		return "not reported"
	}
	return number(u.In) + " in, " + number(u.Out) + " out"
}
