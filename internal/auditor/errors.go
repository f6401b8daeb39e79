package auditor

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/web"
)

const maxFormBytes = 64 << 10

// refuse leads back to the log, where it is shown as a page.
func refuse(status int, heading, detail string) *web.Problem {
	return web.Refuse(status, detail).Headed(heading).Offering(backToLog)
}

var backToLog = web.Link{Text: "Back to the log", URL: home}

// messageView is a page with nothing of the log on it.
type messageView struct {
	Heading, Detail string
	Link            web.Link
	// Unsaved is a comment that the auditor typed, handed back so that it is not lost.
	Unsaved string
}

// public runs h for anyone, and answers its error: as a page, or as JSON for a script.
func (p *Pages) public(h func(*gin.Context) error) gin.HandlerFunc {
	return func(c *gin.Context) {
		c.Request.Body = http.MaxBytesReader(c.Writer, c.Request.Body, maxFormBytes)
		err := h(c)
		if err == nil {
			return
		}
		problem := p.explain(c, err)
		if problem.Status == http.StatusUnauthorized {
			c.Header("WWW-Authenticate", "Bearer")
		}
		message := messageView{cmp.Or(problem.Heading, problem.Title), problem.Detail, problem.Link, c.Request.PostFormValue("comment")}
		if fromScript(c) || web.Render(c, pages, problem.Status, "message.html", message) != nil {
			problem.Send(c)
		}
	}
}

func fromScript(c *gin.Context) bool {
	accept := c.GetHeader("Accept")
	return !strings.Contains(accept, gin.MIMEHTML) && (c.GetHeader("Authorization") != "" || strings.Contains(accept, "json"))
}

// explain is [web.Explain], with a way on, and with the truth about a log that was altered.
func (p *Pages) explain(c *gin.Context, err error) *web.Problem {
	if problem, ok := errors.AsType[*web.Problem](err); ok {
		return problem
	}
	if fault, ok := errors.AsType[*audit.TamperError](err); ok {
		p.config.Logger.ErrorContext(c.Request.Context(), "request failed", "route", c.FullPath(), "error", err)
		return refuse(http.StatusConflict, "The log was altered", "This was not done, because "+fault.Error()+
			". While the log takes no entries, content can be read only with the command smartapp audit export.").
			Offering(web.Link{Text: "See the log's integrity", URL: "/audit/integrity"})
	}
	problem := web.Explain(c, p.config.Logger, err)
	if problem.Status == http.StatusServiceUnavailable && c.Request.Method == http.MethodGet && c.FullPath() != callbackPath {
		return problem.Offering(web.Link{Text: "Try again", URL: c.Request.URL.RequestURI()})
	}
	return problem.Offering(backToLog)
}
