package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/phr"
	"github.com/smartapp/smartapp/launch"
)

// maxFormBytes bounds a form of the record's page, apart from its file.
const maxFormBytes = 16 << 10

// recordView is the page on which a record is added to, downloaded and shared.
type recordView struct {
	Name, Born           string
	Own, Proxy, Styled   bool
	Done, Problem, Where string
	Imports              []importView
	MaxMiB               int
	// Restricted is set where Consent limits this user's downloads.
	Restricted bool
	Topics     []topicView
	// Unread is set where nothing is shared because the EHR's Consent could not be read.
	Unread bool
	// Finer is set where the patient's Consent says more than the form can.
	Finer bool
}

type importView struct {
	ID, Name, Added, Holds string
	ByClinician            bool
	Notes                  []string
}

type topicView struct {
	Key, Name string
	Chosen    bool
	// Limit says how far the EHR's Consent keeps the topic back.
	Limit string
}

// recordSteps are what the page's forms do. Each names its part of the page, and what is said once it is done.
var recordSteps = map[string]struct {
	action      audit.Action
	where, done string
}{
	"add":      {importAction, "add", "The record was added. It is now part of the summary."},
	"repeated": {importAction, "add", "That record had been added before, so nothing changed."},
	"remove":   {importAction, "add", "The record was removed. It is no longer part of the summary."},
	"share":    {consentAction, "share", "Your choices are saved, and apply from now on."},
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
	if p, ok := errors.AsType[*problem](err); ok && p.Status < http.StatusInternalServerError && l.Role != launch.Proxy {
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
	who := chart.Build(&fhir.Record{Patient: p.record.Patient}, now).Patient
	page.Name, page.Born, page.MaxMiB, page.Styled = who.Name, chart.LayDateText(who.BirthDate), phr.MaxUploadBytes>>20, l.StyleURL != ""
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
	if err := s.auditRecord(c, l, readAction, "page", recordEntry{}); err != nil {
		return err
	}
	return render(c, status, "record.html", page)
}

func (page *recordView) addTopics(own, atEHR phr.Policy) {
	limits := map[phr.Reach]string{phr.None: "Kept private by a choice on file with your provider.", phr.Some: "Partly kept private by a choice on file with your provider."}
	page.Unread = atEHR.Unread()
	for _, topic := range phr.Topics {
		chosen, allowed := own.Reach(topic.Types...), atEHR.Reach(topic.Types...)
		view := topicView{Key: topic.Key, Name: topic.Name, Chosen: chosen == phr.All}
		if !page.Unread {
			view.Limit = limits[allowed]
		}
		page.Topics, page.Finer = append(page.Topics, view), page.Finer || chosen == phr.Some
		page.Restricted = page.Restricted || !page.Own && min(chosen, allowed) != phr.All
	}
}

func newImportView(stored phr.Import) importView {
	var holds []string
	for _, topic := range phr.Topics {
		count := 0
		for typeName, n := range stored.Counts {
			if typeName != "Medication" && phr.TopicOf(typeName).Key == topic.Key {
				count += n
			}
		}
		if count > 0 {
			holds = append(holds, fmt.Sprintf("%s (%d)", strings.ToLower(topic.Name), count))
		}
	}
	return importView{
		ID: stored.ID, Name: stored.Name, Added: chart.LayDateText(fhir.Date(stored.Added.Format(time.DateOnly))),
		Holds: strings.Join(holds, ", "), ByClinician: stored.AddedBy == chart.ForClinician, Notes: stored.Notes,
	}
}
