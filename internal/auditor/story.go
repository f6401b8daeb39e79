package auditor

import (
	"cmp"
	"context"
	"slices"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/internal/trail"
)

const (
	// maxSteps is the most entries of one request on a page. The list has the rest.
	maxSteps = 200
	maxFlags = 5000
	// maxLater is how many of a patient's later summaries are searched for those that belong with a request.
	maxLater = 100
	// maxPageContent bounds the content that one search holds in memory.
	maxPageContent = 32 << 20
)

// story is a request's entries, with those of other requests that explain it.
type story struct {
	// own are the request's, and more is set if it has others still.
	own  []logged
	more bool
	// before are the launch and pull behind a summary, and the making of the text that it reused.
	before []logged
	// later are other summaries: those that reused this one's text, or were made in this launch.
	later     []logged
	moreLater bool
	// laterErased is set where a later summary no longer says whether it belongs among them.
	laterErased bool
	// flags and verdicts are all of the request's, even those that do not fit among own.
	flags, verdicts []logged
}

// gather reads a request's story, or returns errNotFound.
func (p *Pages) gather(ctx context.Context, id string) (s story, err error) {
	if s.own, s.more, err = p.read(ctx, store.AuditQuery{Request: id}, maxSteps); err != nil || s.own == nil {
		return s, cmp.Or(err, error(errNotFound))
	}
	if s.flags, _, err = p.read(ctx, store.AuditQuery{Request: id, Action: review.FlagAction}, maxFlags); err != nil {
		return s, err
	}
	if s.verdicts, _, err = p.read(ctx, store.AuditQuery{Request: id, Action: trail.Assessment}, maxFlags); err != nil {
		return s, err
	}
	var patient, launch, reused string
	for _, e := range s.own {
		patient, launch, reused = cmp.Or(patient, e.Patient), cmp.Or(launch, e.content.Launch), cmp.Or(reused, e.content.ReusedFrom)
	}
	if launch != "" && launch != id {
		if s.before, err = p.retrieval(ctx, launch, s.own[0].Seq); err != nil {
			return s, err
		}
	}
	if reused != "" {
		making, _, err := p.read(ctx, store.AuditQuery{Request: reused}, maxSteps)
		if err != nil {
			return s, err
		}
		s.before = append(s.before, slices.DeleteFunc(making, func(e logged) bool { return !e.ofModel() })...)
	}
	if patient != "" {
		s.later, s.moreLater, err = p.read(ctx, store.AuditQuery{Patients: []string{patient}, Action: audit.View, Outcome: "summary", First: s.own[0].Seq}, maxLater)
		s.laterErased = slices.ContainsFunc(s.later, func(e logged) bool { return e.Erased && e.Request != id })
		s.later = slices.DeleteFunc(s.later, func(e logged) bool { return e.Request == id || e.content.ReusedFrom != id && e.content.Launch != id })
	}
	return s, err
}

// retrieval is a launch's first entry, and the last of its pulls to end before an entry.
func (p *Pages) retrieval(ctx context.Context, launch string, before int64) ([]logged, error) {
	steps, _, err := p.read(ctx, store.AuditQuery{Request: launch, Action: audit.Launch, Last: before}, 1)
	if err != nil {
		return nil, err
	}
	pulls, _, err := p.read(ctx, store.AuditQuery{Request: launch, Action: audit.Pull, Last: before, NewestFirst: true}, 20)
	if i := slices.IndexFunc(pulls, func(e logged) bool { return e.Outcome != "started" && e.Outcome != "failed" }); i >= 0 {
		steps = append(steps, pulls[i])
	}
	return steps, err
}

// find returns up to limit entries, and whether there are more.
func (p *Pages) find(ctx context.Context, q store.AuditQuery, limit int) (found []store.Found, more bool, err error) {
	size := 0
	for e, err := range p.trail.Entries(ctx, q) {
		if err != nil || len(found) == limit || size > maxPageContent {
			return found, true, err
		}
		found, size = append(found, e), size+len(e.Content)
	}
	return found, false, nil
}

// read is find with each entry's content decoded.
func (p *Pages) read(ctx context.Context, q store.AuditQuery, limit int) (entries []logged, more bool, err error) {
	q.Content = true
	found, more, err := p.find(ctx, q, limit)
	for _, e := range found {
		entries = append(entries, decode(e))
	}
	return entries, more, err
}
