package auditor

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/trail"
	"github.com/smartapp/smartapp/internal/web"
)

const maxExports = 4

func (p *Pages) export(v visit) error {
	f, err := readFilter(v.Request.URL.RawQuery, "format")
	if err != nil {
		return badFilter(err)
	}
	format, ok := trail.FormatNamed(v.DefaultQuery("format", "ndjson"))
	if !ok {
		return refuse(http.StatusBadRequest, "There is no such format", "The format must be ndjson, csv or fhir.")
	}
	select {
	case p.exports <- struct{}{}:
		defer func() { <-p.exports }()
	default:
		v.Header("Retry-After", "30")
		return refuse(http.StatusServiceUnavailable, "Too many exports at once", fmt.Sprintf("%d exports are under way. Try again when one has ended.", maxExports))
	}
	// The entry names the last one that can leave, so that what was taken can be told later.
	last, err := p.config.DB.LastAuditEntry(v.Request.Context())
	if err != nil {
		return err
	}
	if f.Before == 0 || f.Before > last {
		f.Before = last + 1
	}
	about := audit.Event{Request: f.Request}
	if strings.Contains(f.Patient, "Patient/") {
		about.Patient = f.Patient // a bare id is no name in the log
	}
	if err := p.recordAccess(v, trail.Exported, about, accessEntry{Format: format.Name, Filter: f}); err != nil {
		return err
	}

	web.Download(v.Context, format.MediaType, fileName(format.Extension))
	err = p.trail.Export(v.Request.Context(), v.Writer, format, f)
	if fault, ok := errors.AsType[*audit.TamperError](err); ok {
		err = format.WriteFault(v.Writer, fault)
	}
	if err != nil && v.Writer.Written() {
		p.config.Logger.Warn("an export was cut short", "error", err)
		return web.BreakOff(v.Context)
	}
	if err != nil {
		v.Writer.Header().Del("Content-Type")
		v.Writer.Header().Del("Content-Disposition")
	}
	return err
}

func fileName(extension string) string {
	return "audit-" + time.Now().UTC().Format("20060102-150405") + "." + extension
}
