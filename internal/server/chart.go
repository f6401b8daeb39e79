package server

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/launch"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

// chartPage never waits for a model: where one writes the summary, the page asks for it afterwards.
func (s *Server) chartPage(c *gin.Context, l *launch.Launch) error {
	ctx := c.Request.Context()
	r, err := s.pull(ctx, l)
	if err != nil {
		return err
	}
	ch := s.chartFor(l, r)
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
	if err := record(ctx, s, launchEvent(l, audit.View, "page"), viewEntry{l.Role, ch.Facts}); err != nil {
		return err
	}
	return render(c, http.StatusOK, name, page)
}

func (s *Server) chartJSON(c *gin.Context, l *launch.Launch) error {
	ch, err := s.keptOrNewChart(c.Request.Context(), l)
	if err != nil {
		return err
	}
	if err := record(c.Request.Context(), s, launchEvent(l, audit.View, "chart"), viewEntry{l.Role, ch.Facts}); err != nil {
		return err
	}
	c.JSON(http.StatusOK, ch.Chart)
	return nil
}

type summaryChoice struct {
	Audience prompts.Audience `json:"audience"`
	Type     prompts.Type     `json:"type"`
}

// settle fills in the defaults and checks the values.
func (choice *summaryChoice) settle(audience prompts.Audience) error {
	choice.Audience, choice.Type = cmp.Or(choice.Audience, audience), cmp.Or(choice.Type, prompts.Brief)
	if err := (prompts.Options{Audience: choice.Audience, Type: choice.Type}).Validate(); err != nil {
		return refuse(http.StatusBadRequest, "The "+err.Error()+".")
	}
	return nil
}

const maxChoiceBytes = 4 << 10

// launchSummary answers with JSON, or with a piece of the page if the page asks.
func (s *Server) launchSummary(c *gin.Context, l *launch.Launch) error {
	var choice summaryChoice
	if err := decodeJSON(http.MaxBytesReader(c.Writer, c.Request.Body, maxChoiceBytes), &choice); err != nil && !errors.Is(err, io.EOF) {
		return refuse(http.StatusBadRequest, `The body must be empty, or a JSON object of at most 4 KiB with only "audience" and "type".`)
	}
	if err := choice.settle(ownAudience(l)); err != nil {
		return err
	}
	if l.Role != launch.Clinician && choice.Audience != prompts.Patient {
		return refuse(http.StatusForbidden, "Only a clinician can choose the audience.")
	}
	forPage, load := c.GetHeader("Accept") == gin.MIMEHTML, s.keptOrNewChart
	if forPage {
		load = s.keptChart
	}
	ch, err := load(c.Request.Context(), l)
	if err != nil {
		return err
	}
	if shown := c.GetHeader("Chart-Version"); shown != "" && shown != ch.version() {
		return errStale
	}
	summary, err := s.summarize(c.Request.Context(), l, ch, choice)
	if err != nil {
		return err
	}
	if forPage {
		return render(c, http.StatusOK, "summary.html", newSummaryView(summary, ch, l))
	}
	c.JSON(http.StatusOK, summary)
	return nil
}

func ownAudience(l *launch.Launch) prompts.Audience {
	if l.Role == launch.Clinician {
		return prompts.Clinician
	}
	return prompts.Patient
}

// usesModel keeps a model's text from patients until a clinician has approved it.
func (s *Server) usesModel(l *launch.Launch) bool {
	return s.config.Summarizer.HasModel() && (l.Role == launch.Clinician || s.config.UnreviewedPatientDrafts)
}

func (s *Server) summarize(ctx context.Context, l *launch.Launch, ch userChart, choice summaryChoice) (*summarizer.Summary, error) {
	who := reviewSession(l)
	request := summarizer.Request{
		Chart: ch.Chart, Audience: choice.Audience, Type: choice.Type, RulesOnly: !s.usesModel(l), ThirdPerson: l.Role == launch.Proxy,
		Actor: who.Actor, Patient: who.Patient, Launch: l.ID,
	}
	if l.Role != launch.Clinician {
		return s.sharedSummary(ctx, l, ch, request)
	}
	summary, err := s.config.Summarizer.Summarize(ctx, request)
	if err != nil {
		return nil, err
	}
	return summary, s.desk().Keep(ctx, who, review.DraftOf(summary))
}
