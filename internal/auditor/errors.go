package auditor

import (
	"errors"
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/store"
)

// refusal is shown as a page, or sent in the form of RFC 9457. Its text holds no patient data.
type refusal struct {
	Type   string `json:"type"`
	Title  string `json:"title"`
	Status int    `json:"status"`
	Detail string `json:"detail"`

	Link link `json:"-"`
	// Unsaved is a comment that the auditor typed, handed back so that it is not lost.
	Unsaved string `json:"-"`
}

type link struct{ Text, URL string }

func (r *refusal) Error() string { return r.Detail }

func refuse(status int, title, detail string) *refusal {
	return &refusal{Status: status, Title: title, Detail: detail, Link: link{"Back to the log", home}}
}

// open runs h for anyone, and answers its error.
func (p *Pages) open(h func(*gin.Context) error) gin.HandlerFunc {
	return func(c *gin.Context) {
		c.Request.Body = http.MaxBytesReader(c.Writer, c.Request.Body, maxFormBytes)
		err := h(c)
		if err == nil {
			return
		}
		r := *p.explain(c, err)
		if r.Status == http.StatusUnauthorized {
			c.Header("WWW-Authenticate", "Bearer")
		}
		r.Type, r.Unsaved = "about:blank", c.Request.PostFormValue("comment")
		if fromScript(c) || render(c, r.Status, "message.html", &r) != nil {
			r.Title = http.StatusText(r.Status)
			c.Header("Content-Type", "application/problem+json")
			c.JSON(r.Status, r)
		}
	}
}

func fromScript(c *gin.Context) bool {
	accept := c.GetHeader("Accept")
	return !strings.Contains(accept, gin.MIMEHTML) && (c.GetHeader("Authorization") != "" || strings.Contains(accept, "json"))
}

// explain keeps the cause of whatever is not a refusal for the service log.
func (p *Pages) explain(c *gin.Context, err error) *refusal {
	if r, ok := errors.AsType[*refusal](err); ok {
		return r
	}
	if c.Request.Context().Err() != nil {
		return refuse(http.StatusRequestTimeout, "Cancelled", "The request was cancelled.")
	}
	p.config.Logger.ErrorContext(c.Request.Context(), "request failed", "route", c.FullPath(), "error", err)
	if fault, ok := errors.AsType[*audit.TamperError](err); ok {
		r := refuse(http.StatusConflict, "The log was altered", "This was not done, because "+fault.Error()+
			". While the log takes no entries, content can be read only with the command smartapp audit export.")
		r.Link = link{"See the log's integrity", "/audit/integrity"}
		return r
	}
	r := refuse(http.StatusServiceUnavailable, "The log cannot be reached", "The app could not use its database. Try again shortly.")
	switch {
	case errors.Is(err, audit.ErrUnavailable):
		r.Title, r.Detail = "The log cannot be written", "What you asked for must be recorded first, and that failed. So it was not done. Try again shortly."
	case !errors.Is(err, store.ErrUnavailable):
		return refuse(http.StatusInternalServerError, "Something went wrong", "The app failed on this request. The service log has the details.")
	}
	c.Header("Retry-After", "5")
	if c.Request.Method == http.MethodGet && c.FullPath() != callbackPath {
		r.Link = link{"Try again", c.Request.URL.RequestURI()}
	}
	return r
}
