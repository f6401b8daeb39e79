package server

import (
	"context"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/launch"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

func (s *Server) desk() review.Desk {
	return review.Desk{Store: s.config.DB, Log: s.config.DB.AuditLog()}
}

func reviewSession(l *launch.Launch) review.Session {
	who := launchEvent(l, audit.View, "")
	return review.Session{Actor: who.Actor, Patient: who.Patient, Launch: l.ID, Expires: l.Expires}
}

// roleCharts adds the other roles' views to the user's own. They are made as for a
// launch in that role, so whatever hides an entry there hides it here.
func (s *Server) roleCharts(ctx context.Context, l *launch.Launch, own userChart) (charts review.Charts, err error) {
	for role, into := range map[launch.Role]**chart.Chart{launch.Clinician: &charts.Clinician, launch.Patient: &charts.Patient, launch.Proxy: &charts.Proxy} {
		view, other := own, *l
		if other.Role = role; role != l.Role {
			if view, err = s.keptChart(ctx, &other); err != nil {
				return charts, err
			}
		}
		*into = view.Chart
	}
	return charts, nil
}

// sharedSummary is a patient's or a proxy's: the approved one while it holds, and else a new one.
func (s *Server) sharedSummary(ctx context.Context, l *launch.Launch, ch userChart, request summarizer.Request) (*summarizer.Summary, error) {
	ledger, err := s.desk().Ledger(ctx, request.Patient)
	if err != nil {
		return nil, err
	}
	// A model's text is reused, so it could be the very text that a clinician turned down.
	request.RulesOnly = request.RulesOnly || ledger.Last != nil
	if a := ledger.Approval; a != nil && request.Type == prompts.Brief {
		charts, err := s.roleCharts(ctx, l, ch)
		if err != nil {
			return nil, err
		}
		approved := "The summary that a clinician approved on " + wording{Lay: true}.day(a.Time)
		switch a.Standing(charts, viewers[l.Role]) {
		case review.OutOfDate:
			request.Note = approved + " is out of date. The medicines, allergies or health problems have changed. Here is what the record says now."
		case review.Unconfirmed:
			request.Note = approved + " may be out of date. Part of the record could not be read. Here is what could be read today."
		case review.Current:
			if text := a.For(charts, viewers[l.Role]); len(text.Sentences) > 0 {
				return s.config.Summarizer.Present(ctx, request, text)
			}
		}
	}
	return s.config.Summarizer.Summarize(ctx, request)
}

// sharing tells a clinician in a word what the patient reads.
func (s *Server) sharing(ctx context.Context, l *launch.Launch, ch userChart) (tag, error) {
	ledger, err := s.desk().Ledger(ctx, reviewSession(l).Patient)
	var charts review.Charts
	if err == nil && ledger.Approval != nil {
		charts, err = s.roleCharts(ctx, l, ch)
	}
	if err != nil {
		return tag{}, err
	}
	return sharingTag(ledger, charts), nil
}
