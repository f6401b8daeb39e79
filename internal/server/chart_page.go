package server

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/launch"
	"github.com/smartapp/smartapp/prompts"
)

// chartPage never waits for a model: where one writes the summary, the page asks for it afterwards.
func (s *Server) chartPage(c *gin.Context, l *launch.Launch) error {
	ctx := c.Request.Context()
	ch, err := s.chartFor(ctx, l, s.pullFromEHR)
	if err != nil {
		return err
	}
	page, name := newChartView(ch, l), "patient.html"
	page.HowToReach = s.config.Summarizer.HowToReach()
	if l.Role == launch.Clinician {
		name = "clinician.html"
		if page.Sharing, err = s.sharing(ctx, l, ch); err != nil {
			return err
		}
	}
	if !s.usesModel(l) {
		summary, err := s.summarize(ctx, l, ch, summaryChoice{Audience: ownAudience(l), Type: prompts.Brief})
		if err != nil {
			return err
		}
		page.Summary = newSummaryView(summary, ch, l)
	}
	if err := journal.Write(ctx, s.auditLog(), launchEvent(l, audit.View, "page"), viewEntry{l.Role, ch.Facts}); err != nil {
		return err
	}
	return render(c, http.StatusOK, name, page)
}

func (s *Server) chartJSON(c *gin.Context, l *launch.Launch) error {
	ch, err := s.chartFor(c.Request.Context(), l, s.keptOrNew)
	if err != nil {
		return err
	}
	if err := journal.Write(c.Request.Context(), s.auditLog(), launchEvent(l, audit.View, "chart"), viewEntry{l.Role, ch.Facts}); err != nil {
		return err
	}
	c.JSON(http.StatusOK, ch.Chart)
	return nil
}
