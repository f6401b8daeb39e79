package server

import (
	"fmt"
	"net/http"
	"runtime/debug"
	"strings"

	"github.com/gin-gonic/gin"
)

// recoverPanic stands in for gin's own, which would log the request.
func (s *Server) recoverPanic(c *gin.Context) {
	defer func() {
		if cause := recover(); cause != nil {
			s.config.Logger.ErrorContext(c.Request.Context(), "panic", "type", fmt.Sprintf("%T", cause), "stack", string(debug.Stack()))
			writeProblem(c, errInternal)
		}
	}()
	c.Next()
}

const ownForms = "'self'"

func setPolicy(c *gin.Context, formAction string, frameAncestors []string) {
	c.Header("Content-Security-Policy", "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src 'self'; base-uri 'none'; "+
		"form-action "+formAction+"; "+strings.Join(append([]string{"frame-ancestors 'self'"}, frameAncestors...), " "))
}

// secureHeaders lets any of the EHRs frame a page, so that a refusal can be read there. A launch narrows that to its own.
func secureHeaders(frameAncestors []string) gin.HandlerFunc {
	return func(c *gin.Context) {
		setPolicy(c, ownForms, frameAncestors)
		c.Header("Cache-Control", "no-store")
		c.Header("Referrer-Policy", "no-referrer")
		c.Header("X-Content-Type-Options", "nosniff")
	}
}

// requireTLS tells browsers never to try plain http at this host again.
func requireTLS(c *gin.Context) { c.Header("Strict-Transport-Security", "max-age=31536000") }

func refuseCrossSite(protection *http.CrossOriginProtection) gin.HandlerFunc {
	return func(c *gin.Context) {
		if protection.Check(c.Request) != nil {
			writeProblem(c, refuse(http.StatusForbidden, "A request from another site is refused."))
		}
	}
}
