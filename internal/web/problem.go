package web

import (
	"context"
	"errors"
	"log/slog"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/store"
)

// Problem is a refusal in the form of RFC 9457. Its text holds no patient data.
type Problem struct {
	Type   string `json:"type"`
	Title  string `json:"title"`
	Status int    `json:"status"`
	Detail string `json:"detail"`

	// Heading and Link are for where it is shown as a page. Either may be empty.
	Heading string `json:"-"`
	Link    Link   `json:"-"`
}

func (p *Problem) Error() string { return p.Detail }

// Refuse makes a problem with no heading or link.
func Refuse(status int, detail string) *Problem {
	return &Problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Detail: detail}
}

// Headed returns a copy with a heading.
func (p Problem) Headed(heading string) *Problem {
	p.Heading = heading
	return &p
}

// Offering returns a copy with a link.
func (p Problem) Offering(link Link) *Problem {
	p.Link = link
	return &p
}

// Send answers with the problem as JSON, and runs no further handler.
func (p *Problem) Send(c *gin.Context) {
	c.Header("Content-Type", "application/problem+json")
	c.AbortWithStatusJSON(p.Status, p)
}

// ErrInternal is all that a client is told of a failure that has no better explanation.
var ErrInternal = Refuse(http.StatusInternalServerError, "The app failed on this request. The service log has the details.").Headed("Something went wrong")

// Explain turns an error into what the client is told. The cause of whatever is
// not a [Problem] goes to the service log only.
func Explain(c *gin.Context, logger *slog.Logger, err error) *Problem {
	if p, ok := errors.AsType[*Problem](err); ok {
		return p
	}
	if errors.Is(err, context.Canceled) && c.Request.Context().Err() != nil {
		return Refuse(http.StatusRequestTimeout, "The request was cancelled.")
	}
	logger.ErrorContext(c.Request.Context(), "request failed", "route", c.FullPath(), "error", err)
	var heading, fault string
	switch {
	case errors.Is(err, audit.ErrUnavailable):
		heading, fault = "The log cannot be written", "The audit log could not be written to the database"
	case errors.Is(err, store.ErrUnavailable):
		heading, fault = "The log cannot be reached", "The app could not use its database"
	default:
		return ErrInternal
	}
	c.Header("Retry-After", "5")
	return Refuse(http.StatusServiceUnavailable, fault+", so nothing is shown. Try again shortly.").Headed(heading)
}
