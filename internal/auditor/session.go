package auditor

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/auth"
	"github.com/smartapp/smartapp/internal/apikey"
	"github.com/smartapp/smartapp/internal/trail"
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

// setCookie makes a cookie of no life last until the browser closes.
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

// visit is a request from an auditor.
type visit struct {
	*gin.Context
	actor string
	// signedIn is false for an API key.
	signedIn bool
}

// guarded runs h for an auditor's session or API key, and for nothing else. A launch's cookie is never looked at.
func (p *Pages) guarded(h func(visit) error) gin.HandlerFunc {
	return p.open(func(c *gin.Context) error {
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

const maxFormBytes = 64 << 10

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
	next := c.Request.URL.RequestURI()
	if c.Request.Method == http.MethodPost {
		next = home
		if id := c.Param("id"); id != "" {
			next = requestURL(id)
		}
	}
	denied := &refusal{
		Status: http.StatusUnauthorized, Title: "Audit review", Link: signInLink("Sign in", next),
		Detail: "Sign in as an auditor to review the log. A script can send an API key that has the auditor role.",
	}
	secret, _ := c.Cookie(sessionCookie)
	if secret == "" {
		return visit{}, denied
	}
	s, err := p.resume(c, secret)
	if errors.Is(err, errEnded) {
		denied.Title, denied.Detail = "Your session has ended", "It was left unused, or reached its time limit. Sign in to go on where you were."
		return visit{}, denied
	}
	return visit{c, actorOf(s.Who), true}, err
}

func signInURL(next string) string { return "/audit/sign-in?next=" + url.QueryEscape(next) }

func signInLink(text, next string) link { return link{text, signInURL(next)} }

func (p *Pages) signOut(c *gin.Context) error {
	secret, _ := c.Cookie(sessionCookie)
	p.setCookie(c, sessionCookie, "", home, -time.Second)
	value, found, err := p.config.DB.Take(c.Request.Context(), sessionKind, secret)
	if err != nil {
		return err
	}
	if s := (session{}); found && json.Unmarshal(value, &s) == nil {
		if err := record(c, p, audit.Event{Action: trail.Access, Actor: actorOf(s.Who), Outcome: trail.SignedOut}, accessEntry{}.from(c)); err != nil {
			p.config.Logger.ErrorContext(c.Request.Context(), "an auditor's sign-out could not be audited", "error", err)
		}
	}
	return render(c, http.StatusOK, "message.html", &refusal{
		Title: "You are signed out", Link: signInLink("Sign in again", home),
		Detail: "Your organization's own sign-in may still be open. On a shared computer, close the browser.",
	})
}
