package server

import (
	"context"
	"errors"
	"net/http"
	"net/url"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/phr"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/launch"
)

// handler answers a request, or returns why it did not.
type handler func(*gin.Context) error

// problem is a refusal in the form of RFC 9457. Its text holds no patient data.
type problem struct {
	Type   string `json:"type"`
	Title  string `json:"title"`
	Status int    `json:"status"`
	Detail string `json:"detail"`

	// link is offered where the refusal is shown as a page.
	link offer
}

func (p *problem) Error() string { return p.Detail }

func refuse(status int, detail string) *problem {
	return &problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Detail: detail}
}

// explain turns an error into what the client is told. The cause of whatever
// is not a refusal goes to the service log only.
func (s *Server) explain(c *gin.Context, err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	if refusal, ok := errors.AsType[*launch.Error](err); ok {
		s.config.Logger.WarnContext(c.Request.Context(), "launch refused", "code", refusal.Code, "error", refusal.Error())
		p := refuse(refusal.Status, refusal.Message)
		p.link = s.wayOn(refusal)
		return p
	}
	if errors.Is(err, context.Canceled) && c.Request.Context().Err() != nil {
		return refuse(http.StatusRequestTimeout, "The request was cancelled.")
	}
	s.config.Logger.ErrorContext(c.Request.Context(), "request failed", "route", c.FullPath(), "error", err)
	var fault string
	switch {
	case errors.Is(err, audit.ErrUnavailable):
		fault = "The audit log could not be written to the database"
	case errors.Is(err, store.ErrUnavailable):
		fault = "The app could not use its database"
	default:
		return errInternal
	}
	c.Header("Retry-After", "5")
	return refuse(http.StatusServiceUnavailable, fault+", so nothing is shown. Try again shortly.")
}

var errInternal = refuse(http.StatusInternalServerError, "The app failed on this request. The service log has the details.")

// wayOn is the link that a refusal offers. A request without its cookie may be a
// stranger's, so it gets a fresh sign-in and never the launch that it names.
func (s *Server) wayOn(refusal *launch.Error) offer {
	if conn := s.ehrs[refusal.Issuer]; conn != nil && !conn.EHRLaunchOnly {
		return offer{"Sign in again in a new window", "/launch/standalone?iss=" + url.QueryEscape(conn.Issuer)}
	}
	return offer{"Read the EHR's explanation", refusal.HelpURL}
}

func writeProblem(c *gin.Context, p *problem) {
	if underFHIR.MatchString(c.Request.URL.Path) {
		c.Abort()
		c.Data(p.Status, phr.MediaType, phr.Failure(p.Status, p.Detail))
		return
	}
	c.Header("Content-Type", "application/problem+json")
	c.AbortWithStatusJSON(p.Status, p)
}

// api answers a handler's error as JSON.
func (s *Server) api(h handler) gin.HandlerFunc {
	return func(c *gin.Context) {
		if err := h(c); err != nil {
			writeProblem(c, s.explain(c, err))
		}
	}
}

// notice is a page with no record on it. It may offer a link, which opens in a new window, or submit a form.
type notice struct {
	Title, Message string
	Link           offer
	Form           *form
}

type offer struct{ Text, URL string }

type form struct {
	Action string
	Fields map[string]string
}

// page answers a handler's error as a page.
func (s *Server) page(h handler) gin.HandlerFunc {
	return func(c *gin.Context) {
		if err := h(c); err != nil {
			p := s.explain(c, err)
			if render(c, p.Status, "notice.html", notice{Title: "This record cannot be opened", Message: p.Detail, Link: p.link}) != nil {
				writeProblem(c, p)
			}
		}
	}
}
