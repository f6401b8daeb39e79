package auditor

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/auth"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/internal/trail"
	"github.com/smartapp/smartapp/internal/web"
)

const (
	home         = "/audit/"
	callbackPath = "/audit/callback"
	attemptKind  = "auditor sign-in"
	attemptLife  = 10 * time.Minute
	stateLength  = 26 // of rand.Text
	maxNext      = 16 << 10
)

// attempt is a sign-in under way. It is stored under its state and its cookie
// together, so only the browser that began it can finish it, and only once.
type attempt struct {
	Auth auth.Attempt `json:"auth"`
	Next string       `json:"next"`
}

func attemptCookie(state string) string { return "smartapp_audit_attempt_" + state[:8] }

var errNoProvider = web.Refuse(http.StatusUnauthorized,
	"No sign-in for auditors is set up. An administrator can add [auditors] to the config file, or an API key with the auditor role.").
	Headed("Audit review is for auditors")

func (p *Pages) beginSignIn(c *gin.Context) error {
	if p.client == nil {
		return errNoProvider
	}
	if c.Request.Host != p.publicHost() && c.Query("moved") == "" {
		// The provider sends the browser back to the public address, so the cookie must be set there.
		c.Redirect(http.StatusFound, p.config.PublicURL+signInURL(c.Query("next"))+"&moved=1")
		return nil
	}
	state, secret, next := rand.Text(), rand.Text(), c.Query("next")
	if !isOwnPage(next) {
		next = home
	}
	address, saved, err := p.client.SignIn(c.Request.Context(), state)
	if err != nil {
		return p.refusedSignIn(c, err)
	}
	value, err := json.Marshal(attempt{saved, next})
	if err != nil {
		return err
	}
	if err := p.config.DB.Put(c.Request.Context(), attemptKind, state+secret, value, time.Now().Add(attemptLife)); err != nil {
		return err
	}
	p.setCookie(c, attemptCookie(state), secret, callbackPath, attemptLife)
	c.Redirect(http.StatusFound, address)
	return nil
}

func (p *Pages) publicHost() string {
	_, host, _ := strings.Cut(p.config.PublicURL, "://")
	return host
}

func isOwnPage(address string) bool {
	path, _, _ := strings.Cut(address, "?")
	return strings.HasPrefix(path, home) && len(address) <= maxNext && !strings.Contains(path, "..") &&
		!strings.ContainsFunc(path, func(r rune) bool { return r <= ' ' || r == '\\' || r == '%' })
}

var errNoAttempt = &auth.Error{Status: http.StatusBadRequest, Code: "no_attempt", Message: "This sign-in was already used, took over ten minutes, or began in another browser."}

func (p *Pages) completeSignIn(c *gin.Context) error {
	if p.client == nil {
		return errNoProvider
	}
	a, err := p.takeAttempt(c)
	if err != nil {
		return p.refusedSignIn(c, err)
	}
	who, err := p.client.Identify(c.Request.Context(), a.Auth, c.Request.URL.Query())
	if err != nil {
		return p.refusedSignIn(c, err)
	}
	entry := accessEntry{Issuer: p.config.Provider.Issuer, Subject: who.Subject}
	if !p.config.Provider.allows(who) {
		entry.Refusal = "not_listed"
		p.recordRefusal(c, actorOf(who), entry)
		return refuse(http.StatusForbidden, "This account is not an auditor", fmt.Sprintf(
			"You signed in with the subject “%s” and the verified email address “%s”. An administrator can add either to the list of auditors.",
			who.Subject, cmp.Or(who.Email, "none"))).Offering(signInLink("Sign in again", a.Next))
	}
	// A log whose head was altered takes no entries, and that is when an auditor most needs to see its state.
	err = journal.Write(c.Request.Context(), p.config.DB.AuditLog(), audit.Event{Action: trail.Access, Actor: actorOf(who), Outcome: trail.SignedIn}, entry.from(c))
	if errors.As(err, new(*audit.TamperError)) {
		p.config.Logger.ErrorContext(c.Request.Context(), "an auditor's sign-in could not be audited", "error", err)
	} else if err != nil {
		return err
	}
	if err := p.startSession(c, who); err != nil {
		return err
	}
	c.Redirect(http.StatusSeeOther, p.config.PublicURL+a.Next)
	return nil
}

func (p *Pages) takeAttempt(c *gin.Context) (a attempt, err error) {
	state := c.Query("state")
	if len(state) != stateLength {
		return a, errNoAttempt
	}
	secret, _ := c.Cookie(attemptCookie(state))
	value, found, err := p.config.DB.Take(c.Request.Context(), attemptKind, state+secret)
	if err != nil || !found {
		return a, cmp.Or(err, error(errNoAttempt))
	}
	p.setCookie(c, attemptCookie(state), "", callbackPath, -time.Second)
	err = json.Unmarshal(value, &a)
	return a, err
}

func (p *Pages) refusedSignIn(c *gin.Context, err error) error {
	cause, ok := errors.AsType[*auth.Error](err)
	if !ok {
		return err
	}
	p.config.Logger.WarnContext(c.Request.Context(), "an auditor's sign-in failed", "code", cause.Code, "error", cause.Error())
	p.recordRefusal(c, "unknown", accessEntry{Refusal: cause.Code})
	return refuse(cause.Status, "The sign-in did not work", cause.Message).Offering(signInLink("Sign in again", home))
}

func signInURL(next string) string { return "/audit/sign-in?next=" + url.QueryEscape(next) }

func signInLink(text, next string) web.Link { return web.Link{Text: text, URL: signInURL(next)} }
