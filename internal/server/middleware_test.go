package server

import (
	"net/http"
	"testing"

	"github.com/gin-gonic/gin"
)

func TestCrossSiteWritesAreRefused(t *testing.T) {
	s := newSite(t, setup{})
	u, page := s.launch("rivera", "clinician")
	for _, header := range []string{"Sec-Fetch-Site: cross-site", "Sec-Fetch-Site: same-site", "Origin: " + s.ehrURL, "Origin: null"} {
		u.post(page.url+"summaries", "", header).problem(http.StatusForbidden, "another site")
		u.post(s.url+"/api/v1/summaries", warfarinRecord, withTestKey, header).problem(http.StatusForbidden, "another site")
	}
	u.post(page.url+"summaries", "", "Sec-Fetch-Site: same-origin", "Origin: "+s.url).want(http.StatusOK)
}

func TestNothingIsCachedAndOnlyTheEHRMayFrame(t *testing.T) {
	s := newSite(t, setup{})
	u, page := s.launch("rivera", "clinician")
	for _, a := range []answer{page, u.get(page.url + "chart"), u.get(s.url + "/launch"), u.get(s.url + "/nowhere")} {
		has(t, a.header.Get("Cache-Control"), "no-store")
		has(t, a.header.Get("Referrer-Policy"), "no-referrer")
		has(t, a.header.Get("Content-Security-Policy"), "default-src 'none'", "frame-ancestors 'self' "+s.ehrURL)
	}
}

func TestUnknownRoutesAndProbes(t *testing.T) {
	s := newSite(t, setup{})
	u := s.newUser()
	u.get(s.url+"/nowhere").problem(http.StatusNotFound, "nothing")
	u.get(s.url+"/api/v1/summaries").problem(http.StatusMethodNotAllowed, "method")
	has(t, u.get(s.url+"/").want(http.StatusOK).body, "from a patient")
	for _, path := range []string{"/healthz", "/readyz"} {
		u.get(s.url + path).want(http.StatusOK)
		u.send(http.MethodHead, s.url+path, "").want(http.StatusOK)
	}
}

func TestAPanicIsLoggedWithoutItsValue(t *testing.T) {
	s := newSite(t, setup{})
	s.engine.GET("/panic", func(*gin.Context) { panic("Ana Rivera") })
	s.newUser().get(s.url+"/panic").problem(http.StatusInternalServerError, "service log")
	has(t, s.serviceLog.String(), `"msg":"panic"`)
	lacks(t, s.serviceLog.String(), "Rivera")
}
