package server

import (
	"encoding/json"
	"html"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"github.com/smartapp/smartapp/internal/ehr"
)

func TestTwoEHRsWithTheSameIDsStayApart(t *testing.T) {
	t.Parallel()
	north := &hospital{allergen: "Peanut", settings: func(_ *hospital, s *ehr.Settings) { s.FrameAncestors = []string{"https://north.invalid"} }}
	south := &hospital{allergen: "Penicillin", public: true}
	s := connected(t, north, south)
	u, first := s.visit(north)
	second := u.get(south.launchURL("p", "clinician")).shows("Penicillin")
	lacks(t, everything(u, first.shows("Peanut")), "Penicillin")
	lacks(t, everything(u, second), "Peanut")

	ancestors := func(a answer) string {
		_, list, _ := strings.Cut(a.header.Get("Content-Security-Policy"), "frame-ancestors ")
		return list
	}
	equal(t, "who may frame the first", ancestors(first), "'self' https://north.invalid "+north.url)
	equal(t, "who may frame the second", ancestors(second), "'self' "+south.url)
	for line := range strings.Lines(s.auditExport()) {
		entry := decode[struct{ Actor, Patient string }](t, line)
		equal(t, "the actor", entry.Actor, strings.TrimSuffix(entry.Patient, "Patient/p")+"Practitioner/sandbox-clinician")
	}
	for _, r := range north.requests("") {
		for _, other := range south.requests("/Patient/p") {
			equal(t, "one EHR's token went to the other", r.Header.Get("Authorization") == other.Header.Get("Authorization"), false)
		}
	}
	has(t, u.get(s.url+"/launch/standalone").want(http.StatusBadRequest).body, "iss parameter is missing")
}

func TestAnAnswerFromAnotherEHRIsRefused(t *testing.T) {
	t.Parallel()
	south := &hospital{}
	for name, iss := range map[string]func() string{"named": func() string { return "&iss=" + url.QueryEscape(south.url+"/auth") }, "unnamed": func() string { return "" }} {
		north := &hospital{habits: map[string]habit{
			discoveryPath: changing(fields{"authorization_response_iss_parameter_supported": true}),
			authorizePath: func(_ *hospital, w http.ResponseWriter, r *http.Request) {
				http.Redirect(w, r, r.Form.Get("redirect_uri")+"?code=from-south&state="+r.Form.Get("state")+iss(), http.StatusFound)
			},
		}}
		_, page := connected(t, north, south).visit(north)
		has(t, page.want(http.StatusForbidden).body, "another issuer")
		equal(t, name+": token requests", len(north.requests(tokenPath)), 0)
	}
}

func TestStandaloneLaunch(t *testing.T) {
	t.Parallel()
	h := &hospital{
		habits: map[string]habit{tokenPath: changing(fields{"need_patient_banner": false})},
		settings: func(h *hospital, s *ehr.Settings) {
			s.Endpoints.StandaloneAuthorize = h.url + authorizePath + "?persona=patient"
		},
	}
	s := connected(t, h)
	u := s.newUser()
	signIn := u.get(s.url + "/launch/standalone")
	has(t, signIn.url, "persona=patient")
	has(t, html.UnescapeString(signIn.body), "patient=q&persona=patient")
	page := u.signIn(signIn, "q", "patient").shows("Latex")
	lacks(t, page.body, "identity compact", "Peanut")
	has(t, s.auditExport(), `"standalone":true`)
	has(t, u.get(s.url+"/launch/standalone?iss="+h.url).want(http.StatusForbidden).body, "unknown issuer")

	_, page = s.visit(h)
	has(t, page.body, "identity compact", "QUILL, P", "03-Feb-1960")
	lacks(t, h.requests(authorizePath)[2].URL.RawQuery, "persona")
}

func TestTheBannerFlagAsText(t *testing.T) {
	t.Parallel()
	for flag, compact := range map[any]bool{"false": true, "true": false, nil: false} {
		h := &hospital{habits: map[string]habit{tokenPath: changing(fields{"need_patient_banner": flag})}}
		_, page := connected(t, h).visit(h)
		equal(t, "compact", strings.Contains(page.body, "identity compact"), compact)
		has(t, page.body, "QUILL, P")
	}
}

func TestAnotherBrowserIsOfferedOnlyAFreshSignIn(t *testing.T) {
	t.Parallel()
	open, closed := &hospital{}, &hospital{settings: func(_ *hospital, s *ehr.Settings) { s.EHRLaunchOnly = true }}
	s := connected(t, open, closed)
	for h, offered := range map[*hospital]bool{open: true, closed: false} {
		forgetful := s.newUser()
		forgetful.client.Jar = nil
		page := forgetful.get(h.launchURL("p", "clinician")).want(http.StatusForbidden)
		has(t, page.body, "did not keep the app&#39;s cookie")
		lacks(t, page.body, query(t, forgetful.visited[0]).Get("launch"))
		equal(t, "a new window is offered", strings.Contains(page.body, `href="/launch/standalone?iss=`), offered)
		equal(t, "token requests", len(h.requests(tokenPath)), 0)
	}
	has(t, s.newUser().get(s.standaloneURL(closed)).want(http.StatusForbidden).body, "only from a patient")
}

func TestAPatientOpensOnlyTheRecordInContext(t *testing.T) {
	t.Parallel()
	h := &hospital{oauth: withClaims(func(_, claims jwt.MapClaims) { claims["fhirUser"] = "Patient/q" })}
	s := connected(t, h)
	u, page := s.visit(h)
	lacks(t, u.get(page.url+"?patient=q").shows("Peanut").body+u.get(page.url+"chart?patient=q").body, "Latex")
	equal(t, "reads of the user's own record", len(h.requests("/Patient/q")), 0)
	has(t, s.auditExport(), `"role":"proxy"`)
}

func TestEntriesAboutSomeoneElseAreDroppedAndAudited(t *testing.T) {
	t.Parallel()
	stray := strings.Replace(string(allergicPatient("q", "Latex").Resources[1]), `"id":"a"`, `"id":"stray"`, 1)
	h := &hospital{habits: map[string]habit{"/AllergyIntolerance": editing(func(_ *hospital, _ *http.Request, body fields) {
		body["entry"] = append(body["entry"].([]any), fields{"resource": json.RawMessage(stray)})
	})}}
	s := connected(t, h)
	u, page := s.visit(h)
	has(t, page.section("allergies"), "Peanut")
	lacks(t, everything(u, page)+s.serviceLog.String(), "Latex", "stray", "Patient/q")
	has(t, s.auditExport(), `"dropped":[{"source":"AllergyIntolerance/stray","subject":"Patient/q"}]`)
	lacks(t, s.auditExport(), "Latex")
}
