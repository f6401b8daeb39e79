package launch

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"math"
	"net/http"
	"time"
)

const launchCookie = "smartapp_launch"

// attemptCookie gives each attempt its own name, so that one does not overwrite another.
func attemptCookie(state string) string { return "smartapp_attempt_" + digest(state)[:16] }

// newCookie returns a cookie that holds a fresh secret. Only its digest is stored.
func (m *Manager) newCookie(r *http.Request, name, path string, life time.Duration) *http.Cookie {
	cookie := &http.Cookie{
		Name:     name,
		Value:    rand.Text(),
		Path:     path,
		MaxAge:   int(math.Ceil(life.Seconds())),
		HttpOnly: true,
		SameSite: http.SameSiteLaxMode,
	}
	// An EHR's frame is cross-site, which takes all three. Over plain http they
	// would make many clients drop the cookie, so there they wait for such a frame.
	if m.https || inFrame(r) && r.Header.Get("Sec-Fetch-Site") == "cross-site" {
		cookie.Secure, cookie.SameSite, cookie.Partitioned = true, http.SameSiteNoneMode, true
	}
	return cookie
}

// clearCookie repeats the attributes, without which a partitioned cookie stays.
func (m *Manager) clearCookie(w http.ResponseWriter, r *http.Request, name, path string) {
	cookie := m.newCookie(r, name, path, -time.Second)
	cookie.Value = ""
	http.SetCookie(w, cookie)
}

func inFrame(r *http.Request) bool {
	destination := r.Header.Get("Sec-Fetch-Dest")
	return destination == "iframe" || destination == "frame"
}

const probeCookie = "smartapp_probe"

// ProbeCookies reports whether a launch can go ahead as far as cookies go: the
// request is not from a frame, or has the cookie that an earlier call set. If
// not, it sets that cookie, and the caller should redirect back once to see.
// This finds a frame that keeps no cookie before the EHR's launch parameter is spent.
func (m *Manager) ProbeCookies(w http.ResponseWriter, r *http.Request) bool {
	if !inFrame(r) || len(r.CookiesNamed(probeCookie)) > 0 {
		return true
	}
	http.SetCookie(w, m.newCookie(r, probeCookie, "/launch", maxLaunchLife))
	return false
}

func hasCookie(r *http.Request, name, wantDigest string) bool {
	for _, cookie := range r.CookiesNamed(name) {
		if subtle.ConstantTimeCompare([]byte(digest(cookie.Value)), []byte(wantDigest)) == 1 {
			return true
		}
	}
	return false
}

func digest(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}
