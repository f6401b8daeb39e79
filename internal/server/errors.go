package server

import (
	"context"
	"errors"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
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
}

func (p *problem) Error() string { return p.Detail }

func refuse(status int, detail string) *problem {
	return &problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Detail: detail}
}

// explain turns an error into what the client is told. Whatever is not a
// refusal comes from the database, and its cause goes to the service log only.
func (s *Server) explain(c *gin.Context, err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	if refusal, ok := errors.AsType[*launch.Error](err); ok {
		s.config.Logger.Warn("launch refused", "code", refusal.Code, "error", refusal.Error())
		return refuse(refusal.Status, refusal.Message)
	}
	if errors.Is(err, context.Canceled) && c.Request.Context().Err() != nil {
		return refuse(http.StatusRequestTimeout, "The request was cancelled.")
	}
	s.config.Logger.Error("request failed", "route", c.FullPath(), "error", err)
	c.Header("Retry-After", "5")
	if errors.Is(err, audit.ErrUnavailable) {
		return refuse(http.StatusServiceUnavailable, "The audit log could not be written to the database, so nothing is shown. Try again shortly.")
	}
	return refuse(http.StatusServiceUnavailable, "The app could not use its database, so nothing is shown. Try again shortly.")
}

func writeProblem(c *gin.Context, p *problem) {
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

type notice struct{ Title, Message string }

// page answers a handler's error as a page.
func (s *Server) page(h handler) gin.HandlerFunc {
	return func(c *gin.Context) {
		if err := h(c); err != nil {
			p := s.explain(c, err)
			if render(c, p.Status, "notice.html", notice{"This record cannot be opened", p.Detail}) != nil {
				writeProblem(c, p)
			}
		}
	}
}
