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
func (m *Manager) newCookie(name, path string, life time.Duration) *http.Cookie {
	cookie := &http.Cookie{
		Name:     name,
		Value:    rand.Text(),
		Path:     path,
		MaxAge:   int(math.Ceil(life.Seconds())),
		HttpOnly: true,
		SameSite: http.SameSiteLaxMode,
	}
	// An EHR's frame is cross-site, which takes all three. Over plain http they
	// would make many clients drop the cookie.
	if m.https {
		cookie.Secure, cookie.SameSite, cookie.Partitioned = true, http.SameSiteNoneMode, true
	}
	return cookie
}

// clearCookie repeats the attributes, without which a partitioned cookie stays.
func (m *Manager) clearCookie(w http.ResponseWriter, name, path string) {
	cookie := m.newCookie(name, path, -time.Second)
	cookie.Value = ""
	http.SetCookie(w, cookie)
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
