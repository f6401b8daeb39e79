package server

import (
	"context"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/launch"
)

func (s *Server) desk() review.Desk {
	return review.Desk{Store: s.config.DB, Log: s.auditLog()}
}

func reviewSession(l *launch.Launch) review.Session {
	return review.Session{Actor: l.User, Patient: patientURL(l), Launch: l.ID, Expires: l.Expires}
}

// roleCharts adds the other roles' views to the user's own. They are made as for a
// launch in that role, so whatever hides an entry there hides it here.
func (s *Server) roleCharts(ctx context.Context, l *launch.Launch, own userChart) (charts review.Charts, err error) {
	as := func(role launch.Role) *chart.Chart {
		view, other := own, *l
		if other.Role = role; role != l.Role && err == nil {
			view, err = s.chartFor(ctx, &other, s.kept)
		}
		return view.Chart
	}
	charts = review.Charts{Clinician: as(launch.Clinician), Patient: as(launch.Patient), Proxy: as(launch.Proxy)}
	return charts, err
}

// sharing tells a clinician in a word what the patient reads.
func (s *Server) sharing(ctx context.Context, l *launch.Launch, ch userChart) (tag, error) {
	ledger, err := s.desk().Ledger(ctx, patientURL(l))
	var charts review.Charts
	if err == nil && ledger.Approval != nil {
		charts, err = s.roleCharts(ctx, l, ch)
	}
	if err != nil {
		return tag{}, err
	}
	return sharingTag(ledger, charts), nil
}
