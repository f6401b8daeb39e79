package auditor

import (
	"errors"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/internal/apikey"
)

// visit is a request from an auditor.
type visit struct {
	*gin.Context
	actor string
	// signedIn is false for an API key.
	signedIn bool
}

// guarded runs h for an auditor's session or API key, and for nothing else. A launch's cookie is never looked at.
func (p *Pages) guarded(h func(visit) error) gin.HandlerFunc {
	return p.public(func(c *gin.Context) error {
		v, err := p.identify(c)
		if err != nil {
			return err
		}
		if c.Request.Method == http.MethodPost && c.Request.ParseForm() != nil {
			return refuse(http.StatusBadRequest, "The form cannot be read", "It must be URL-encoded, and at most 64 KiB.")
		}
		return h(v)
	})
}

func (p *Pages) identify(c *gin.Context) (visit, error) {
	if key, ok := p.config.Keys.Find(c.Request); ok && key.Has(apikey.Auditor) {
		return visit{c, key.Actor(), false}, nil
	} else if ok {
		p.recordRefusal(c, key.Actor(), accessEntry{Refusal: "no_role"})
		return visit{}, refuse(http.StatusForbidden, "This key is not an auditor's", "The API key does not have the auditor role.")
	}
	if p.client == nil {
		return visit{}, errNoProvider
	}
	denied := func(heading, detail string) error {
		return refuse(http.StatusUnauthorized, heading, detail).Offering(signInLink("Sign in", returnTo(c)))
	}
	secret, _ := c.Cookie(sessionCookie)
	if secret == "" {
		return visit{}, denied("Audit review", "Sign in as an auditor to review the log. A script can send an API key that has the auditor role.")
	}
	s, err := p.resume(c, secret)
	if errors.Is(err, errEnded) {
		return visit{}, denied("Your session has ended", "It was left unused, or reached its time limit. Sign in to go on where you were.")
	}
	return visit{c, actorOf(s.Who), true}, err
}

// returnTo is the page to come back to after signing in. A form cannot be sent again.
func returnTo(c *gin.Context) string {
	switch id := c.Param("id"); {
	case c.Request.Method != http.MethodPost:
		return c.Request.URL.RequestURI()
	case id != "":
		return requestURL(id)
	}
	return home
}
