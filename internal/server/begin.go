package server

import (
	"net/http"
	"net/url"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/internal/web"
)

// probed marks a launch URL that has already been given the chance to keep a cookie.
const probed = "cookie_probe"

func (s *Server) beginLaunch(c *gin.Context) error {
	conn := s.namedEHR(c)
	if conn != nil && !s.launches.ProbeCookies(c.Writer, c.Request) {
		return s.noCookieYet(c, conn)
	}
	authorizeURL, err := s.launches.Begin(c.Writer, c.Request)
	if err != nil {
		return s.refusedLaunch(c, err)
	}
	if conn.AuthorizeByPost {
		return postTo(c, conn, authorizeURL)
	}
	c.Redirect(http.StatusFound, authorizeURL)
	return nil
}

func (s *Server) beginStandalone(c *gin.Context) error {
	conn := s.namedEHR(c)
	if !c.Request.URL.Query().Has("iss") && len(s.config.EHRs) == 1 {
		conn = s.ehrs[s.config.EHRs[0].Base()]
	}
	if conn != nil && conn.EHRLaunchOnly {
		return refuse(http.StatusForbidden, "With this EHR, the app opens only from a patient's chart.")
	}
	if conn != nil && !s.launches.ProbeCookies(c.Writer, c.Request) {
		return s.noCookieYet(c, conn)
	}
	authorizeURL, err := s.launches.BeginStandalone(c.Writer, c.Request)
	if err != nil {
		return s.refusedLaunch(c, err)
	}
	c.Redirect(http.StatusFound, authorizeURL)
	return nil
}

// noCookieYet sends a frame round once more to see whether the cookie stayed. If
// it did not, the same launch, which the EHR has not yet seen, is offered in a window.
func (s *Server) noCookieYet(c *gin.Context, conn *connection) error {
	query := c.Request.URL.Query()
	if !query.Has(probed) {
		query.Set(probed, "1")
		c.Redirect(http.StatusFound, c.FullPath()+"?"+query.Encode())
		return nil
	}
	query.Del(probed)
	setPolicy(c, ownForms, conn.ancestors)
	return render(c, http.StatusForbidden, "notice.html", notice{
		Title:   "Open the summary in a new window",
		Message: "This browser does not let the app keep a cookie inside this frame, and the app needs one to keep each patient's record apart.",
		Link:    web.Link{Text: "Open in a new window", URL: c.FullPath() + "?" + query.Encode()},
	})
}

// authorizeParameters are ours. Any others belong to the endpoint's own address.
var authorizeParameters = []string{
	"response_type", "client_id", "redirect_uri", "scope", "state", "aud", "launch", "nonce", "code_challenge", "code_challenge_method", "prompt",
}

// postTo makes the authorization request by a form, for a launch parameter that would overflow a URL.
func postTo(c *gin.Context, conn *connection, authorizeURL string) error {
	address, err := url.Parse(authorizeURL)
	if err != nil {
		return err
	}
	query, fields := address.Query(), map[string]string{}
	for _, name := range authorizeParameters {
		if query.Has(name) {
			fields[name] = query.Get(name)
			query.Del(name)
		}
	}
	address.RawQuery = query.Encode()
	// Browsers apply form-action to every redirect that follows, and a sign-in may pass through any host.
	setPolicy(c, "*", conn.ancestors)
	return render(c, http.StatusOK, "notice.html", notice{Title: "Signing in", Message: "The EHR is being asked who you are.", Form: &form{address.String(), fields}})
}
