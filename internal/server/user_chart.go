package server

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/launch"
)

// userChart is a chart as one user may see it.
type userChart struct {
	*chart.Chart
	// note is the warning that every restricted view carries, whatever the record holds.
	note string
}

var viewers = map[launch.Role]chart.Viewer{launch.Clinician: chart.ForClinician, launch.Patient: chart.ForPatient, launch.Proxy: chart.ForProxy}

// chartFor is the one way to a launch's chart, so every page and summary hides the same entries.
func (s *Server) chartFor(ctx context.Context, l *launch.Launch, from recordSource) (userChart, error) {
	h, err := s.holding(ctx, l, from)
	if err != nil {
		return userChart{}, err
	}
	now := time.Now()
	if l.Role == launch.Proxy {
		h.RemoveWithheld(now)
	}
	view := userChart{Chart: s.config.Insights.Build(h.Record, now).For(viewers[l.Role])}
	if l.Role != launch.Clinician {
		view.note = chart.ViewNote
	}
	return view, nil
}

// version changes whenever what the user sees does. A page sends its own back,
// so that it never gets a summary of other facts than it shows.
func (ch userChart) version() string {
	digest := sha256.New()
	_ = json.NewEncoder(digest).Encode(ch.Facts) // strings always encode
	for _, f := range ch.Of(chart.Medicine) {
		fmt.Fprintf(digest, "%q", f.Use.Instructions) // shown, but not in the fact's line
	}
	return hex.EncodeToString(digest.Sum(nil)[:16])
}
