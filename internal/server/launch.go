package server

import (
	"errors"
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/auth"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/launch"
)

func (s *Server) completeLaunch(c *gin.Context) error {
	l, cookie, err := s.launches.Complete(c.Writer, c.Request)
	if err != nil {
		return s.refusedLaunch(c, err)
	}
	s.enter(c, l)
	if !auth.MayRead(l.Scope, "Patient") {
		s.config.Logger.WarnContext(c.Request.Context(), "the EHR's grant has no right to read Patient; check the app's registration and scope version", "issuer", l.Issuer)
	}
	entry := launchEntry{Issuer: l.Issuer, Role: l.Role, Scope: l.Scope, Standalone: l.Standalone, Client: c.RemoteIP()}
	// Without its cookie the launch opens nothing, so the log comes first.
	if err := journal.Write(c.Request.Context(), s.auditLog(), launchEvent(l, audit.Launch, "ok"), entry); err != nil {
		return err
	}
	http.SetCookie(c.Writer, cookie)
	c.Redirect(http.StatusSeeOther, "/l/"+l.ID+"/")
	return nil
}

// refusedLaunch logs a refusal and passes it on. It is shown even if the log
// cannot be written, since it reveals nothing. Anyone can cause one and entries
// are permanent, so past a steady trickle they reach only the service log.
func (s *Server) refusedLaunch(c *gin.Context, err error) error {
	if refusal, ok := errors.AsType[*launch.Error](err); ok && s.refusals.Allow() {
		event := audit.Event{Action: audit.Launch, Actor: "unknown", Outcome: "refused"}
		if err := journal.Write(c.Request.Context(), s.auditLog(), event, launchEntry{Refusal: refusal.Code, Client: c.RemoteIP()}); err != nil {
			s.config.Logger.ErrorContext(c.Request.Context(), "a refused launch could not be audited", "error", err)
		}
	}
	return err
}

// launchHandler is a handler for a launch that the request has proved to be its own.
type launchHandler func(*gin.Context, *launch.Launch) error

// inLaunch runs h for the launch in the path, if the request holds its cookie and its EHR has room.
func (s *Server) inLaunch(h launchHandler) handler {
	return s.opening(s.launches.Open, func(c *gin.Context, l *launch.Launch) error {
		return s.ehrs[l.Issuer].room.serve(c, func(c *gin.Context) error { return h(c, l) })
	})
}

// besideLaunch is inLaunch for a request that the user did not make, and that must not keep the launch open.
func (s *Server) besideLaunch(h launchHandler) handler {
	return s.opening(s.launches.Peek, h)
}

func (s *Server) opening(open func(*http.Request, string) (*launch.Launch, error), h launchHandler) handler {
	return func(c *gin.Context) error {
		l, err := open(c.Request, c.Param("launch"))
		if refusal, ok := errors.AsType[*launch.Error](err); ok && refusal.Status == http.StatusForbidden {
			return s.refusedLaunch(c, err)
		}
		if err != nil {
			return err
		}
		s.enter(c, l)
		return h(c, l)
	}
}

// enter keeps a launch apart from those of other EHRs: only its own may frame
// it, and its user, whose id another EHR may also use, is named in full.
func (s *Server) enter(c *gin.Context, l *launch.Launch) {
	setPolicy(c, ownForms, s.ehrs[l.Issuer].ancestors)
	if len(s.ehrs) > 1 && !strings.Contains(l.User, "://") {
		l.User = l.Issuer + "/" + l.User
	}
}
