package auditor

import (
	"cmp"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/internal/trail"
	"github.com/smartapp/smartapp/internal/web"
)

var errNotFound = refuse(http.StatusNotFound, "There is no such entry", "The log has no entry or request by that name.")

func wantsContent(v visit) bool { return strings.HasSuffix(v.FullPath(), "/content") }

func (p *Pages) entryPage(v visit) error {
	seq, err := strconv.ParseInt(v.Param("seq"), 10, 64)
	if err != nil || seq < 1 {
		return errNotFound
	}
	own, _, err := p.read(v.Request.Context(), store.AuditQuery{First: seq, Last: seq}, 1)
	if err != nil || own == nil {
		return cmp.Or(err, error(errNotFound))
	}
	page := newStepsView(story{own: own}, wantsContent(v))
	page.Heading, page.URL = "Entry "+number(seq), entryURL(seq)
	return p.showSteps(v, page, http.StatusOK)
}

func (p *Pages) requestPage(v visit) error { return p.showRequest(v, wantsContent(v), verdictForm{}) }

func (p *Pages) showRequest(v visit, opened bool, form verdictForm) error {
	id := v.Param("id")
	s, err := p.gather(v.Request.Context(), id)
	if err != nil {
		return err
	}
	page, status := newStepsView(s, opened), http.StatusOK
	page.URL, page.About.Request, page.Form = requestURL(id), id, form
	if form.Problem != "" {
		status = http.StatusBadRequest
	}
	return p.showSteps(v, page, status)
}

// showSteps records the opening of content before any of it is sent.
func (p *Pages) showSteps(v visit, page *stepsView, status int) error {
	x, err := p.trail.Index(v.Request.Context())
	if err != nil {
		return err
	}
	if page.frame, err = p.frame(v, x, "", page.Heading, page.fault); err != nil {
		return err
	}
	if page.Opened {
		if err := p.recordAccess(v, trail.Opened, page.About.Event, accessEntry{Entries: page.entries}); err != nil {
			return fmt.Errorf("open content: %w", err)
		}
	}
	return web.Render(v.Context, pages, status, "steps.html", page)
}
