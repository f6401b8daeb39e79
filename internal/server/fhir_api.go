package server

import (
	"cmp"
	"encoding/json"
	"errors"
	"mime"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/phr"
	"github.com/smartapp/smartapp/launch"
)

// The audit log's actions for the record as a FHIR API.
const (
	readAction    audit.Action = "read"
	exportAction  audit.Action = "export"
	importAction  audit.Action = "import"
	consentAction audit.Action = "consent"
)

// recordEntry is the content of their entries.
type recordEntry struct {
	Role launch.Role `json:"role"`
	// Request is the method, and the address under the launch.
	Request string `json:"request"`
	// Resources are those that were given, as Type/id.
	Resources []string        `json:"resources,omitempty"`
	Import    *phr.Import     `json:"import,omitempty"`
	Consent   json.RawMessage `json:"consent,omitempty"`
	Refusal   string          `json:"refusal,omitempty"`
}

type launchHandler func(*gin.Context, *launch.Launch) error

func (s *Server) recordRoutes() {
	l := s.engine.Group("/l/:launch")
	route := func(method, path string, action audit.Action, h launchHandler) {
		l.Handle(method, path, s.api(s.inLaunch(s.auditRefusal(action, h))))
	}
	route(http.MethodGet, "/fhir/metadata", readAction, s.capabilities)
	route(http.MethodGet, "/fhir/:type", readAction, s.search)
	route(http.MethodGet, "/fhir/:type/:id", readAction, s.read)
	route(http.MethodGet, "/fhir/Bundle/$phr-export", exportAction, s.export)
	route(http.MethodGet, "/fhir/:type/:id/$phr-export", exportAction, s.export)
	route(http.MethodPost, "/fhir/Bundle/$import", importAction, s.importRecord)
	route(http.MethodPost, "/fhir/Consent", consentAction, s.writeConsent)
	route(http.MethodPut, "/fhir/Consent/:id", consentAction, s.writeConsent)
	route(http.MethodDelete, "/fhir/Consent/:id", consentAction, s.deleteConsent)
	route(http.MethodGet, "/imports", readAction, s.listImports)
	route(http.MethodDelete, "/imports/:id", importAction, s.deleteImport)
	l.GET("/record", s.page(s.inLaunch(s.recordPage)))
	l.POST("/record", s.page(s.inLaunch(s.recordForm)))
}

// underFHIR matches the paths whose errors are OperationOutcomes.
var underFHIR = regexp.MustCompile(`^/l/[^/]+/fhir(/|$)`)

func (s *Server) auditRecord(c *gin.Context, l *launch.Launch, action audit.Action, outcome string, entry recordEntry) error {
	address := strings.TrimPrefix(c.Request.URL.RequestURI(), "/l/"+l.ID+"/")
	entry.Role, entry.Request = l.Role, c.Request.Method+" "+address[:min(len(address), 4<<10)]
	return record(c.Request.Context(), s, launchEvent(l, action, outcome), entry)
}

// auditRefusal logs a request that h turns down. What h grants, it logs itself, before it answers.
func (s *Server) auditRefusal(action audit.Action, h launchHandler) launchHandler {
	return func(c *gin.Context, l *launch.Launch) error {
		err := h(c, l)
		if refusal, ok := errors.AsType[*phr.Error](err); ok {
			err = refuse(refusal.Status, refusal.Text)
		}
		if p, ok := errors.AsType[*problem](err); ok && p.Status < http.StatusInternalServerError {
			return cmp.Or(s.auditRecord(c, l, action, "refused", recordEntry{Refusal: p.Detail}), err)
		}
		return err
	}
}

func (s *Server) scope(l *launch.Launch) phr.Scope {
	return phr.Scope{Base: s.config.PublicURL + "/l/" + l.ID + "/fhir", Issuer: l.Issuer, PatientID: l.PatientID}
}

func (s *Server) capabilities(c *gin.Context, l *launch.Launch) error {
	if err := phr.CheckNoParameters(c.Request.URL.RawQuery); err != nil {
		return err
	}
	c.Data(http.StatusOK, phr.MediaType, phr.Capabilities(s.scope(l).Base, time.Now()))
	return nil
}

func (s *Server) search(c *gin.Context, l *launch.Launch) error {
	query, err := phr.ParseSearch(s.scope(l), c.Param("type"), c.Request.URL.RawQuery, time.Now())
	if err != nil {
		return err
	}
	return s.answer(c, l, func(view *phr.View) (phr.Result, error) { return view.Search(query) })
}

func (s *Server) read(c *gin.Context, l *launch.Launch) error {
	query, err := phr.ParseRead(s.scope(l), c.Param("type"), c.Request.URL.RawQuery)
	if err != nil {
		return err
	}
	return s.answer(c, l, func(view *phr.View) (phr.Result, error) { return view.Read(query, c.Param("id")) })
}

func (s *Server) answer(c *gin.Context, l *launch.Launch, find func(*phr.View) (phr.Result, error)) error {
	h, err := s.holding(c.Request.Context(), l)
	if err != nil {
		return err
	}
	result, err := find(h.View(viewers[l.Role], time.Now()))
	if err != nil {
		return err
	}
	if err := s.auditRecord(c, l, readAction, "ok", recordEntry{Resources: result.Resources}); err != nil {
		return err
	}
	c.Data(http.StatusOK, phr.MediaType, result.JSON)
	return nil
}

func (s *Server) export(c *gin.Context, l *launch.Launch) error {
	if typeName := c.Param("type"); typeName != "" && typeName != "Patient" {
		return refuse(http.StatusNotFound, "$phr-export is an operation of Patient/{id} and of Bundle.")
	}
	options, err := phr.ParseExport(s.scope(l), c.Param("id"), c.Request.URL.RawQuery)
	if err != nil {
		return err
	}
	h, err := s.holding(c.Request.Context(), l)
	if err != nil {
		return err
	}
	export, err := h.ExportView(viewers[l.Role], time.Now()).Export(options, s.scope(l).Base)
	if err != nil {
		return err
	}
	if err := s.auditRecord(c, l, exportAction, "ok", recordEntry{Resources: export.Resources()}); err != nil {
		return err
	}
	c.Header("Content-Type", export.MediaType())
	c.Header("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": export.FileName()}))
	if export.Write(c.Writer) != nil {
		// With no further write, the client sees a broken download and not a short record.
		_ = http.NewResponseController(c.Writer).SetWriteDeadline(time.Now())
		s.config.Logger.WarnContext(c.Request.Context(), "an export was cut off")
	}
	return nil
}
