package server

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/launch"
	"github.com/smartapp/smartapp/prompts"
)

func (s *Server) reviewRoutes() {
	s.engine.POST("/l/:launch/flags", s.api(s.asClinician(s.flagSentence)))
	s.engine.GET("/l/:launch/review", s.page(s.asClinician(s.reviewPage)))
	s.engine.POST("/l/:launch/review", s.page(s.asClinician(s.reviewStep)))
}

func (s *Server) asClinician(h launchHandler) handler {
	return s.inLaunch(func(c *gin.Context, l *launch.Launch) error {
		if l.Role != launch.Clinician {
			return refuse(http.StatusForbidden, "Only a clinician can review a summary.")
		}
		err := h(c, l)
		if mistake, ok := errors.AsType[review.InputError](err); ok {
			return refuse(http.StatusBadRequest, mistake.Error())
		}
		if errors.Is(err, review.ErrUnknownSummary) {
			return refuse(http.StatusNotFound, "This launch was not shown that summary.")
		}
		return err
	})
}

const (
	maxFlagBytes   = 16 << 10
	maxReviewBytes = 2 << 20
)

func (s *Server) flagSentence(c *gin.Context, l *launch.Launch) error {
	var flag struct {
		Summary  string `json:"summary"`
		Sentence *int   `json:"sentence"`
		Reason   string `json:"reason"`
	}
	if err := decodeJSON(http.MaxBytesReader(c.Writer, c.Request.Body, maxFlagBytes), &flag); err != nil || flag.Sentence == nil {
		return refuse(http.StatusBadRequest, `The body must be a JSON object of at most 16 KiB with "summary", "sentence" and "reason".`)
	}
	if err := s.desk().Flag(c.Request.Context(), reviewSession(l), flag.Summary, *flag.Sentence, flag.Reason); err != nil {
		return err
	}
	c.Status(http.StatusNoContent)
	return nil
}

// reviewing is one request to the review page.
type reviewing struct {
	*Server
	launch  *launch.Launch
	session review.Session
	chart   userChart
	charts  review.Charts
	ledger  review.Ledger
	form    url.Values
	// draft is nil while none is open, and checked also where its text cannot be checked.
	draft   *review.Draft
	text    string
	checked *review.Checked
}

func (s *Server) openReview(ctx context.Context, l *launch.Launch, form url.Values) (r *reviewing, err error) {
	r = &reviewing{Server: s, launch: l, session: reviewSession(l), form: form}
	// An approval binds to the chart as it is, not as it was when the page was opened.
	from := s.keptOrNew
	if form.Get("do") == "approve" {
		from = s.pullFromEHR
	}
	if r.chart, err = s.chartFor(ctx, l, from); err != nil {
		return nil, err
	}
	if r.charts, err = s.roleCharts(ctx, l, r.chart); err != nil {
		return nil, err
	}
	r.ledger, err = s.desk().Ledger(ctx, r.session.Patient)
	return r, err
}

// reviewPage never waits for a model: where one writes the draft, the page asks for it afterwards.
func (s *Server) reviewPage(c *gin.Context, l *launch.Launch) error {
	r, err := s.openReview(c.Request.Context(), l, nil)
	if err != nil {
		return err
	}
	if r.ledger.Last == nil && !s.usesModel(l) {
		err = r.newDraft(c.Request.Context())
	}
	return r.answer(c, err)
}

func (s *Server) reviewStep(c *gin.Context, l *launch.Launch) error {
	c.Request.Body = http.MaxBytesReader(c.Writer, c.Request.Body, maxReviewBytes)
	if c.Request.ParseForm() != nil {
		return refuse(http.StatusBadRequest, "The body must be a form of at most 2 MiB.")
	}
	ctx := c.Request.Context()
	r, err := s.openReview(ctx, l, c.Request.PostForm)
	if err != nil {
		return err
	}
	switch step := r.form.Get("do"); step {
	case "draft":
		return r.answer(c, r.newDraft(ctx))
	case "edit":
		return r.answer(c, r.reopen(ctx))
	case "check":
		return r.answer(c, r.resume(ctx))
	case "approve", "reject", "withdraw":
		if err := r.decide(ctx, step); err != nil {
			return r.answer(c, err)
		}
		c.Redirect(http.StatusSeeOther, "/l/"+l.ID+"/review")
		return nil
	}
	return refuse(http.StatusBadRequest, `"do" must be draft, edit, check, approve, reject or withdraw.`)
}

func (r *reviewing) open(ctx context.Context, draft review.Draft, text string) (err error) {
	r.draft, r.text = &draft, text
	r.checked, err = r.desk().Check(ctx, r.session, draft, text, r.charts)
	return err
}

func (r *reviewing) newDraft(ctx context.Context) error {
	summary, err := r.summarize(ctx, r.launch, r.chart, summaryChoice{Audience: prompts.Patient, Type: prompts.Brief})
	if err != nil {
		return err
	}
	return r.open(ctx, review.DraftOf(summary), review.Text(summary.Sentences))
}

// reopen starts from the approved text, and the reasons that were given for it.
func (r *reviewing) reopen(ctx context.Context) error {
	a := r.ledger.Approval
	if a == nil {
		return review.ErrOvertaken
	}
	if err := r.desk().Keep(ctx, r.session, a.Draft); err != nil {
		return err
	}
	for _, o := range a.Overrides {
		r.form.Set(reasonField+review.Key(o.Sentence), o.Reason)
	}
	return r.open(ctx, a.Draft, review.Text(a.Sentences))
}

var errChartChanged = errors.New("the chart changed during the review")

// resume checks the form's text, and that nothing has changed behind the reviewer's back.
func (r *reviewing) resume(ctx context.Context) error {
	draft, err := r.desk().Draft(ctx, r.session, r.form.Get("summary"))
	if err != nil {
		return err
	}
	err = r.open(ctx, draft, r.form.Get("text"))
	switch {
	case r.form.Get("revision") != strconv.Itoa(r.ledger.Revision):
		return errors.Join(review.ErrOvertaken, err)
	case r.form.Get("version") != r.version():
		return errors.Join(errChartChanged, err)
	}
	return err
}

func (r *reviewing) version() string { return userChart{Chart: r.charts.Patient}.version() }

// reasonField starts the name of the field that says why a sentence is kept.
const reasonField = "keep-"

func (r *reviewing) decide(ctx context.Context, step string) error {
	revision, err := strconv.Atoi(r.form.Get("revision"))
	if err != nil {
		return refuse(http.StatusBadRequest, `"revision" must be the number that the page gave.`)
	}
	if step == "withdraw" {
		return r.desk().Withdraw(ctx, r.session, revision, r.form.Get("reason"))
	}
	err = r.resume(ctx)
	if step == "reject" && r.draft != nil { // whatever has become of its text
		return r.desk().Reject(ctx, r.session, revision, *r.draft, r.form.Get("reason"))
	}
	if err != nil {
		return err
	}
	reasons := map[string]string{}
	for field := range r.form {
		if key, ok := strings.CutPrefix(field, reasonField); ok {
			reasons[key] = r.form.Get(field)
		}
	}
	return r.desk().Approve(ctx, r.session, revision, r.form.Get("name"), r.checked, reasons)
}

// answer draws the page. Where the reviewer can put a failure right, it says so above all that they typed.
func (r *reviewing) answer(c *gin.Context, failure error) (err error) {
	ctx, status, problem := c.Request.Context(), http.StatusOK, ""
	switch mistake, mistaken := errors.AsType[review.InputError](failure); {
	case errors.Is(failure, audit.ErrUnavailable):
		return failure
	case errors.Is(failure, review.ErrOvertaken):
		status, problem = http.StatusConflict, "Another decision was made while this page was open. Read it before you go on."
		if r.ledger, err = r.desk().Ledger(ctx, r.session.Patient); err != nil {
			return err
		}
	case errors.Is(failure, errChartChanged):
		status, problem = http.StatusConflict, "The record has changed since this page was opened. The text has been checked against the new record, so read the findings again."
	case mistaken:
		status, problem = http.StatusUnprocessableEntity, mistake.Error()
	case failure != nil:
		return failure
	}
	page := newReviewView(r, problem)
	if page.Signature == "" {
		if page.Signature, err = r.desk().Name(ctx, r.session); err != nil {
			return err
		}
	}
	if err := journal.Write(ctx, r.auditLog(), launchEvent(r.launch, audit.View, "page"), viewEntry{r.launch.Role, r.charts.Patient.Facts}); err != nil {
		return err
	}
	return render(c, status, "review.html", page)
}
