package server

import (
	"context"
	"math"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/launch"
)

// sessionState tells a page when to take the record off the screen.
type sessionState struct {
	SecondsLeft int `json:"seconds_left"`
	// Extendable is false when use can no longer put the end off.
	Extendable bool `json:"extendable"`
}

func sessionJSON(c *gin.Context, l *launch.Launch) error {
	c.JSON(http.StatusOK, sessionState{int(math.Ceil(time.Until(l.IdleExpires).Seconds())), l.IdleExpires.Before(l.Expires)})
	return nil
}

// signOut ends the launch even if the log cannot be written, since staying signed in is the greater risk.
func (s *Server) signOut(c *gin.Context, l *launch.Launch) error {
	ctx := context.WithoutCancel(c.Request.Context())
	revoked, err := s.launches.SignOut(c.Writer, c.Request, l)
	if err != nil {
		return err
	}
	if !revoked {
		s.config.Logger.WarnContext(c.Request.Context(), "the EHR did not revoke a refresh token at sign-out", "issuer", l.Issuer)
	}
	s.forgetRecord(ctx, l)
	if err := journal.Write(ctx, s.auditLog(), launchEvent(l, audit.Launch, "signed-out"), launchEntry{Issuer: l.Issuer, Role: l.Role, Client: c.RemoteIP()}); err != nil {
		s.config.Logger.ErrorContext(c.Request.Context(), "a sign-out could not be audited", "error", err)
	}
	return render(c, http.StatusOK, "notice.html", notice{
		Title: "You have signed out", Message: "This app no longer has access to the record. You may still be signed in to the EHR or portal itself.",
	})
}
