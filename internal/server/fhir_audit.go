package server

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/internal/phr"
	"github.com/smartapp/smartapp/internal/web"
	"github.com/smartapp/smartapp/launch"
)

// recordEntry is the content of a read, export, import or consent entry.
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

func (s *Server) auditRecord(c *gin.Context, l *launch.Launch, action audit.Action, outcome string, entry recordEntry) error {
	address := strings.TrimPrefix(c.Request.URL.RequestURI(), "/l/"+l.ID+"/")
	entry.Role, entry.Request = l.Role, c.Request.Method+" "+address[:min(len(address), 4<<10)]
	return journal.Write(c.Request.Context(), s.auditLog(), launchEvent(l, action, outcome), entry)
}

// auditRefusal logs a request that h turns down. What h grants, it logs itself, before it answers.
func (s *Server) auditRefusal(action audit.Action, h launchHandler) launchHandler {
	return func(c *gin.Context, l *launch.Launch) error {
		err := h(c, l)
		if refusal, ok := errors.AsType[*phr.Error](err); ok {
			err = refuse(refusal.Status, refusal.Text)
		}
		if p, ok := errors.AsType[*web.Problem](err); ok && p.Status < http.StatusInternalServerError {
			return cmp.Or(s.auditRecord(c, l, action, "refused", recordEntry{Refusal: p.Detail}), err)
		}
		return err
	}
}

// auditChange logs a change before it is made and again after, so that none is
// off the record. apply makes it, and names the outcome.
func (s *Server) auditChange(c *gin.Context, l *launch.Launch, action audit.Action, entry recordEntry, apply func(context.Context, phr.Shelf) (string, error)) error {
	if err := s.auditRecord(c, l, action, "started", entry); err != nil {
		return err
	}
	outcome, err := apply(context.WithoutCancel(c.Request.Context()), s.shelf(l))
	if errors.As(err, new(*phr.Error)) {
		return err // logged as any refusal is
	}
	if err != nil {
		outcome = "failed"
	}
	return cmp.Or(err, s.auditRecord(c, l, action, outcome, entry))
}
