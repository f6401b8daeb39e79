package server

import (
	"encoding/json"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/internal/phr"
	"github.com/smartapp/smartapp/internal/web"
	"github.com/smartapp/smartapp/launch"
)

// maxFormBytes bounds a form of the record's page, apart from its file.
const maxFormBytes = 16 << 10

// recordSteps are what the page's forms do. Each names its part of the page, and what is said once it is done.
var recordSteps = map[string]struct {
	action      audit.Action
	where, done string
}{
	"add":      {journal.Import, "add", "The record was added. It is now part of the summary."},
	"repeated": {journal.Import, "add", "That record had been added before, so nothing changed."},
	"remove":   {journal.Import, "add", "The record was removed. It is no longer part of the summary."},
	"share":    {journal.Consent, "share", "Your choices are saved, and apply from now on."},
}

func (s *Server) recordPage(c *gin.Context, l *launch.Launch) error {
	step := recordSteps[c.Query("done")]
	return s.drawRecordPage(c, l, http.StatusOK, recordView{Done: step.done, Where: step.where})
}

// recordForm answers a refusal with the page, and otherwise sends the browser back to it.
func (s *Server) recordForm(c *gin.Context, l *launch.Launch) error {
	name := c.Query("do")
	step, known := recordSteps[name]
	if !known || name == "repeated" {
		return refuse(http.StatusBadRequest, "This page has no such form.")
	}
	err := s.auditRefusal(step.action, func(c *gin.Context, l *launch.Launch) error {
		if name != "add" {
			return s.changeByForm(c, l, name)
		}
		_, added, err := s.addImport(c, l, func(body io.Reader) (io.Reader, string, error) { return formFile(c, body) })
		if !added {
			name = "repeated"
		}
		return err
	})(c, l)
	if p, ok := errors.AsType[*web.Problem](err); ok && p.Status < http.StatusInternalServerError && l.Role != launch.Proxy {
		return s.drawRecordPage(c, l, p.Status, recordView{Problem: p.Detail, Where: step.where})
	}
	if err == nil {
		c.Redirect(http.StatusSeeOther, "/l/"+l.ID+"/record?done="+name+"#"+step.where)
	}
	return err
}

// formFile streams the form's one file, so that it is never written to disk.
func formFile(c *gin.Context, body io.Reader) (io.Reader, string, error) {
	_, parameters, _ := mime.ParseMediaType(c.GetHeader("Content-Type"))
	part, err := multipart.NewReader(body, parameters["boundary"]).NextPart()
	if err != nil || part.FileName() == "" {
		return nil, "", refuse(http.StatusBadRequest, "Choose a file first.")
	}
	return part, part.FileName(), nil
}

func (s *Server) changeByForm(c *gin.Context, l *launch.Launch, name string) error {
	body, err := io.ReadAll(http.MaxBytesReader(c.Writer, c.Request.Body, maxFormBytes))
	form, malformed := url.ParseQuery(string(body))
	switch {
	case err != nil || malformed != nil:
		return refuse(http.StatusBadRequest, "The form could not be read. Nothing was changed.")
	case name == "remove":
		return s.removeImport(c, l, form.Get("id"))
	case l.Role != launch.Patient:
		return errNotPatient
	}
	consent, err := phr.ChooseTopics(form["topic"], s.scope(l), time.Now())
	if err != nil {
		return err
	}
	return s.setPreferences(c, l, consent)
}

func (s *Server) drawRecordPage(c *gin.Context, l *launch.Launch, status int, page recordView) error {
	ctx, now := c.Request.Context(), time.Now()
	p, err := s.keptOrNew(ctx, l)
	if err != nil {
		return err
	}
	preferences, err := s.shelf(l).Preferences(ctx)
	if err != nil {
		return err
	}
	page.Who, page.MaxMiB = newIdentityView(chart.Build(&fhir.Record{Patient: p.record.Patient}, now).Patient, l), phr.MaxUploadBytes>>20
	page.Own, page.Proxy = l.Role == launch.Patient, l.Role == launch.Proxy
	var own phr.Policy
	if preferences != nil {
		own = phr.NewPolicy([]json.RawMessage{preferences}, false, now)
	}
	page.addTopics(own, phr.NewPolicy(p.consents.Resources, p.consents.Unread != "", now))
	if !page.Proxy {
		list, err := s.imports(ctx, l)
		if err != nil {
			return err
		}
		for _, stored := range list {
			page.Imports = append(page.Imports, newImportView(stored))
		}
	}
	if err := s.auditRecord(c, l, journal.Read, "page", recordEntry{}); err != nil {
		return err
	}
	return render(c, status, "record.html", page)
}
