package server

import (
	"net/http"
	"regexp"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/internal/phr"
	"github.com/smartapp/smartapp/internal/web"
	"github.com/smartapp/smartapp/launch"
)

func (s *Server) recordRoutes() {
	l := s.engine.Group("/l/:launch")
	route := func(method, path string, action audit.Action, h launchHandler) {
		l.Handle(method, path, s.api(s.inLaunch(s.auditRefusal(action, h))))
	}
	route(http.MethodGet, "/fhir/metadata", journal.Read, s.capabilities)
	route(http.MethodGet, "/fhir/:type", journal.Read, s.search)
	route(http.MethodGet, "/fhir/:type/:id", journal.Read, s.read)
	route(http.MethodGet, "/fhir/Bundle/$phr-export", journal.Export, s.export)
	route(http.MethodGet, "/fhir/:type/:id/$phr-export", journal.Export, s.export)
	route(http.MethodPost, "/fhir/Bundle/$import", journal.Import, s.importRecord)
	route(http.MethodPost, "/fhir/Consent", journal.Consent, s.writeConsent)
	route(http.MethodPut, "/fhir/Consent/:id", journal.Consent, s.writeConsent)
	route(http.MethodDelete, "/fhir/Consent/:id", journal.Consent, s.deleteConsent)
	route(http.MethodGet, "/imports", journal.Read, s.listImports)
	route(http.MethodDelete, "/imports/:id", journal.Import, s.deleteImport)
	l.GET("/record", s.page(s.inLaunch(s.recordPage)))
	l.POST("/record", s.page(s.inLaunch(s.recordForm)))
}

// underFHIR matches the paths whose errors are OperationOutcomes.
var underFHIR = regexp.MustCompile(`^/l/[^/]+/fhir(/|$)`)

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
	h, err := s.holding(c.Request.Context(), l, s.keptOrNew)
	if err != nil {
		return err
	}
	result, err := find(h.View(viewers[l.Role], time.Now()))
	if err != nil {
		return err
	}
	if err := s.auditRecord(c, l, journal.Read, "ok", recordEntry{Resources: result.Resources}); err != nil {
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
	h, err := s.holding(c.Request.Context(), l, s.keptOrNew)
	if err != nil {
		return err
	}
	export, err := h.ExportView(viewers[l.Role], time.Now()).Export(options, s.scope(l).Base)
	if err != nil {
		return err
	}
	if err := s.auditRecord(c, l, journal.Export, "ok", recordEntry{Resources: export.Resources()}); err != nil {
		return err
	}
	web.Download(c, export.MediaType(), export.FileName())
	if export.Write(c.Writer) != nil {
		s.config.Logger.WarnContext(c.Request.Context(), "an export was cut off")
		return web.BreakOff(c)
	}
	return nil
}
