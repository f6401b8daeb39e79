package server

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/launch"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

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
	forPage, from := c.GetHeader("Accept") == gin.MIMEHTML, s.keptOrNew
	if forPage {
		from = s.kept
	}
	ch, err := s.chartFor(c.Request.Context(), l, from)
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
