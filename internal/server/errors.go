package server

import (
	"errors"
	"net/url"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/internal/phr"
	"github.com/smartapp/smartapp/internal/web"
	"github.com/smartapp/smartapp/launch"
)

// handler answers a request, or returns why it did not.
type handler func(*gin.Context) error

// Short names for what nearly every handler needs.
var (
	refuse      = web.Refuse
	errInternal = web.ErrInternal
)

// explain is [web.Explain], and also knows why a launch is refused.
func (s *Server) explain(c *gin.Context, err error) *web.Problem {
	if refusal, ok := errors.AsType[*launch.Error](err); ok {
		s.config.Logger.WarnContext(c.Request.Context(), "launch refused", "code", refusal.Code, "error", refusal.Error())
		return refuse(refusal.Status, refusal.Message).Offering(s.wayOn(refusal))
	}
	return web.Explain(c, s.config.Logger, err)
}

// wayOn is the link that a refusal offers. A request without its cookie may be a
// stranger's, so it gets a fresh sign-in and never the launch that it names.
func (s *Server) wayOn(refusal *launch.Error) web.Link {
	if conn := s.ehrs[refusal.Issuer]; conn != nil && !conn.EHRLaunchOnly {
		return web.Link{Text: "Sign in again in a new window", URL: "/launch/standalone?iss=" + url.QueryEscape(conn.Issuer)}
	}
	return web.Link{Text: "Read the EHR's explanation", URL: refusal.HelpURL}
}

// writeProblem answers with an OperationOutcome under a launch's /fhir/, and else with problem+json.
func writeProblem(c *gin.Context, p *web.Problem) {
	if underFHIR.MatchString(c.Request.URL.Path) {
		c.Abort()
		c.Data(p.Status, phr.MediaType, phr.Failure(p.Status, p.Detail))
		return
	}
	p.Send(c)
}

// api answers a handler's error as JSON.
func (s *Server) api(h handler) gin.HandlerFunc {
	return func(c *gin.Context) {
		if err := h(c); err != nil {
			writeProblem(c, s.explain(c, err))
		}
	}
}

// page answers a handler's error as a page.
func (s *Server) page(h handler) gin.HandlerFunc {
	return func(c *gin.Context) {
		if err := h(c); err != nil {
			p := s.explain(c, err)
			if render(c, p.Status, "notice.html", notice{Title: "This record cannot be opened", Message: p.Detail, Link: p.Link}) != nil {
				writeProblem(c, p)
			}
		}
	}
}
