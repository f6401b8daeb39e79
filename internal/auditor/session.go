package auditor

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"net/http"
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
	sessionKind   = "auditor session"
	sessionCookie = "smartapp_auditor"
	maxSessionAge = 8 * time.Hour
)

// session is stored under its cookie's value, which the store keeps only as a digest.
type session struct {
	Issuer string        `json:"issuer"`
	Who    auth.Identity `json:"who"`
	Began  time.Time     `json:"began"`
	Used   time.Time     `json:"used"`
}

func (p *Pages) idleTimeout() time.Duration { return cmp.Or(p.config.IdleTimeout, maxSessionAge) }

func (p *Pages) expiry(s session) time.Time {
	return s.Used.Add(min(p.idleTimeout(), s.Began.Add(maxSessionAge).Sub(s.Used)))
}

// setCookie takes a life of zero to mean until the browser closes, and a negative one to remove the cookie.
func (p *Pages) setCookie(c *gin.Context, name, value, path string, life time.Duration) {
	http.SetCookie(c.Writer, &http.Cookie{
		Name: name, Value: value, Path: path, MaxAge: int(life.Seconds()),
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: strings.HasPrefix(p.config.PublicURL, "https:"),
	})
}

func (p *Pages) startSession(c *gin.Context, who auth.Identity) error {
	s, secret := session{Issuer: p.config.Provider.Issuer, Who: who, Began: time.Now(), Used: time.Now()}, rand.Text()
	value, err := json.Marshal(s)
	if err != nil {
		return err
	}
	if err := p.config.DB.Put(c.Request.Context(), sessionKind, secret, value, p.expiry(s)); err != nil {
		return err
	}
	p.setCookie(c, sessionCookie, secret, home, 0)
	return nil
}

var errEnded = errors.New("the session has ended")

// resume holds a session against today's settings, so that taking someone off the list shuts them out at once.
func (p *Pages) resume(c *gin.Context, secret string) (s session, err error) {
	ctx := c.Request.Context()
	value, found, err := p.config.DB.Get(ctx, sessionKind, secret)
	if err != nil {
		return s, err
	}
	if !found || json.Unmarshal(value, &s) != nil || s.Issuer != p.config.Provider.Issuer || !p.config.Provider.allows(s.Who) {
		return s, errEnded
	}
	if time.Since(s.Used) < min(p.idleTimeout()/10, time.Minute) {
		return s, nil
	}
	s.Used = time.Now()
	return s, p.config.DB.Update(ctx, sessionKind, secret, p.expiry(s), func(old []byte) ([]byte, error) {
		if old == nil {
			return nil, errEnded // signed out meanwhile
		}
		return json.Marshal(s)
	})
}

func (p *Pages) signOut(c *gin.Context) error {
	secret, _ := c.Cookie(sessionCookie)
	p.setCookie(c, sessionCookie, "", home, -time.Second)
	value, found, err := p.config.DB.Take(c.Request.Context(), sessionKind, secret)
	if err != nil {
		return err
	}
	if s := (session{}); found && json.Unmarshal(value, &s) == nil {
		if err := journal.Write(c.Request.Context(), p.config.DB.AuditLog(), audit.Event{Action: trail.Access, Actor: actorOf(s.Who), Outcome: trail.SignedOut}, accessEntry{}.from(c)); err != nil {
			p.config.Logger.ErrorContext(c.Request.Context(), "an auditor's sign-out could not be audited", "error", err)
		}
	}
	return web.Render(c, pages, http.StatusOK, "message.html", messageView{
		Heading: "You are signed out", Link: signInLink("Sign in again", home),
		Detail: "Your organization's own sign-in may still be open. On a shared computer, close the browser.",
	})
}
