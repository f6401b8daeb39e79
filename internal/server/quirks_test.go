package server

import (
	"html"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"github.com/smartapp/smartapp/internal/ehr"
	"github.com/smartapp/smartapp/internal/sandbox"
)

func withClaims(edit func(header, claims jwt.MapClaims)) sandbox.OAuth {
	return sandbox.OAuth{EditIDToken: edit}
}

func absent(h *hospital, w http.ResponseWriter, r *http.Request) {
	replying(http.StatusNotFound, nil)(h, w, r)
}

// TestHabitsThatNeedNoSetting runs a launch and a refresh against each.
func TestHabitsThatNeedNoSetting(t *testing.T) {
	var busy atomic.Int32
	for name, h := range map[string]*hospital{
		"only metadata, in XML unless JSON is asked for": {habits: map[string]habit{
			discoveryPath: absent,
			"/metadata": when(func(r *http.Request) bool { return !strings.Contains(r.Header.Get("Accept"), "json") },
				func(_ *hospital, w http.ResponseWriter, _ *http.Request) {
					_, _ = w.Write([]byte("<CapabilityStatement/>"))
				}),
		}},
		"no metadata":           {habits: map[string]habit{"/metadata": absent}},
		"no PKCE list":          {habits: map[string]habit{discoveryPath: changing(fields{"code_challenge_methods_supported": nil})}},
		"scopes as one string":  {habits: map[string]habit{discoveryPath: changing(fields{"scopes_supported": "openid launch"})}},
		"relative endpoints":    {habits: map[string]habit{discoveryPath: changing(fields{"token_endpoint": "../auth/token", "jwks_uri": "/auth/keys"})}},
		"only v1 scopes":        {habits: map[string]habit{discoveryPath: changing(fields{"capabilities": []string{"permission-v1"}})}},
		"a grant in own words":  {habits: map[string]habit{tokenPath: changing(fields{"scope": "user/Binary.Read Patient.search"})}},
		"a grant with no types": {habits: map[string]habit{tokenPath: changing(fields{"scope": "openid"})}},
		"loose token fields": {habits: map[string]habit{tokenPath: changing(fields{
			"token_type": "bearer", "expires_in": "570", "need_patient_banner": "true", "encounter": 7, "__epic.dstu2.patient": "x", "fhirContext": []fields{{"reference": "List/1"}},
		})}},
		"no expiry":               {habits: map[string]habit{tokenPath: changing(fields{"expires_in": nil})}},
		"a secret with + / and =": {oauth: sandbox.OAuth{Secret: "a+b/c=="}},
		"only RS384 assertions": {oauth: sandbox.OAuth{KeyClient: true}, habits: map[string]habit{tokenPath: when(func(r *http.Request) bool {
			token, _, err := jwt.NewParser().ParseUnverified(r.PostForm.Get("client_assertion"), jwt.MapClaims{})
			return err != nil || token.Method.Alg() != "RS384"
		}, absent)}},
		"an id_token issuer on another host, with a slash": {
			oauth: withClaims(func(_, claims jwt.MapClaims) { claims["iss"] = "https://id.invalid/tenant/" }),
			habits: map[string]habit{
				discoveryPath: changing(fields{"issuer": "https://id.invalid/tenant/"}),
				authorizePath: func(h *hospital, w http.ResponseWriter, r *http.Request) {
					recorded := httptest.NewRecorder()
					h.ServeHTTP(recorded, r)
					http.Redirect(w, r, strings.Replace(recorded.Header().Get("Location"), "&iss=", "&other=", 1), http.StatusFound)
				},
			},
		},
		"a relative fhirUser": {oauth: withClaims(func(_, claims jwt.MapClaims) { claims["fhirUser"] = "Practitioner/7" })},
		"no kid, and no aud after a refresh": {oauth: withClaims(func(header, claims jwt.MapClaims) {
			if delete(header, "kid"); claims["nonce"] == nil {
				delete(claims, "aud")
			}
		})},
		"a refresh with no new token or context": {oauth: sandbox.OAuth{LastingRefreshToken: true}, habits: map[string]habit{
			tokenPath: when(isRefresh, changing(fields{"patient": nil, "id_token": nil, "scope": nil, "need_patient_banner": nil})),
		}},
		"a rate limit on token requests": {oauth: sandbox.OAuth{KeyClient: true}, habits: map[string]habit{
			tokenPath: when(func(*http.Request) bool { return busy.Add(1)%2 == 1 }, func(_ *hospital, w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Retry-After", "0")
				w.WriteHeader(http.StatusTooManyRequests)
			}),
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u, page := connected(t, h).visit(h)
			page.shows("Peanut")
			for range 2 {
				h.EndAccessTokens()
				has(t, u.get(page.url).shows("Peanut").body, "QUILL, P") // as only a clinician sees the name
			}
		})
	}
}

// TestHabitsThatNeedASetting shows that the launch fails without the setting, and works with it.
func TestHabitsThatNeedASetting(t *testing.T) {
	v1Only := func(h *hospital, w http.ResponseWriter, r *http.Request) {
		r.Form.Set("scope", regexp.MustCompile(`\S+\.rs`).ReplaceAllString(r.Form.Get("scope"), ""))
		h.ServeHTTP(w, r)
	}
	for name, test := range map[string]struct {
		oauth   sandbox.OAuth
		habits  map[string]habit
		setting func(*hospital, *ehr.Settings)
		failure string
	}{
		"wrong endpoints without Epic-Client-ID": {
			habits: map[string]habit{discoveryPath: when(func(r *http.Request) bool { return r.Header.Get("Epic-Client-ID") != "smartapp-demo" },
				changing(fields{"token_endpoint": "/elsewhere"}))},
			setting: func(_ *hospital, s *ehr.Settings) { s.Preset = "epic" }, failure: "HTTP 404",
		},
		"an internal address in discovery": {
			habits:  map[string]habit{discoveryPath: changing(fields{"token_endpoint": "http://internal.invalid/token"})},
			setting: func(h *hospital, s *ehr.Settings) { s.Endpoints.Token = h.url + tokenPath }, failure: "must use https",
		},
		"no discovery at all": {
			habits: map[string]habit{discoveryPath: absent, "/metadata": absent, "/openid-configuration": absent},
			setting: func(h *hospital, s *ehr.Settings) {
				s.Endpoints = ehr.Endpoints{Authorize: h.url + authorizePath, Token: h.url + tokenPath, IDIssuer: h.url + "/auth", Keys: h.url + "/auth/keys"}
			},
			failure: "could not be read",
		},
		"scopes of the other version dropped in silence": {
			habits:  map[string]habit{authorizePath: v1Only},
			setting: func(_ *hospital, s *ehr.Settings) { s.Scopes.Version = "v1" }, failure: "v1 or v2",
		},
		"an unregistered scope refused": {
			habits: map[string]habit{authorizePath: when(func(r *http.Request) bool { return strings.Contains(r.Form.Get("scope"), "MedicationDispense") },
				func(_ *hospital, w http.ResponseWriter, r *http.Request) {
					http.Redirect(w, r, r.Form.Get("redirect_uri")+"?error=invalid_scope&state="+r.Form.Get("state"), http.StatusFound)
				})},
			setting: func(_ *hospital, s *ehr.Settings) { s.Scopes.Omit = []string{"MedicationDispense"} }, failure: "check the scopes",
		},
		"a secret compared raw": {
			oauth:   sandbox.OAuth{Secret: "a+b/c==", RawBasic: true},
			setting: func(_ *hospital, s *ehr.Settings) { s.RawBasic = true }, failure: "invalid_client",
		},
		"a secret in the body": {
			habits: map[string]habit{tokenPath: func(h *hospital, w http.ResponseWriter, r *http.Request) {
				r.SetBasicAuth(r.PostForm.Get("client_id"), r.PostForm.Get("client_secret"))
				h.ServeHTTP(w, r)
			}},
			setting: func(_ *hospital, s *ehr.Settings) { s.ClientAuth = "client_secret_post" }, failure: "invalid_client",
		},
		"a practice named on every request": {
			habits: map[string]habit{"/Patient/p": when(func(r *http.Request) bool { return r.Form.Get("ah-practice") == "" }, replying(http.StatusBadRequest, nil))},
			setting: func(_ *hospital, s *ehr.Settings) {
				s.Search.Parameters = map[string]string{"ah-practice": "Organization/a-1"}
			}, failure: "HTTP 400",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			plain, set := &hospital{oauth: test.oauth, habits: test.habits}, &hospital{oauth: test.oauth, habits: test.habits, settings: test.setting}
			s := connected(t, plain, set)
			_, page := s.visit(plain)
			has(t, page.body, "cannot be opened", test.failure)
			_, page = s.visit(set)
			has(t, page.want(http.StatusOK).section("allergies"), "Peanut")
		})
	}
}

func TestRefusalsSayWhy(t *testing.T) {
	const help = "https://ehr.invalid/errors/7?a=1&b=2"
	for name, test := range map[string]struct {
		h          *hospital
		status     int
		want, omit string
	}{
		"no patient": {&hospital{habits: map[string]habit{tokenPath: changing(fields{"patient": nil})}}, 400, "named no patient", "href=\"/l/"},
		"no patient, though the user is one": {&hospital{
			oauth: withClaims(func(_, claims jwt.MapClaims) { claims["fhirUser"] = "Patient/p" }), habits: map[string]habit{tokenPath: changing(fields{"patient": nil})},
		}, 400, "never guesses", "Quill"},
		"no user":         {&hospital{oauth: withClaims(func(_, claims jwt.MapClaims) { delete(claims, "fhirUser") })}, 403, "cannot tell who", "Quill"},
		"an error as 500": {&hospital{habits: map[string]habit{tokenPath: replying(500, fields{"error": "invalid_client"})}}, 403, "invalid_client", "explanation"},
		"an error as HTML": {&hospital{habits: map[string]habit{tokenPath: func(_ *hospital, w http.ResponseWriter, _ *http.Request) {
			http.Error(w, "<h1>Quill</h1>", http.StatusInternalServerError)
		}}}, 502, "HTTP 500", "Quill"},
		"an error_uri": {&hospital{habits: map[string]habit{
			tokenPath: replying(400, fields{"error": "invalid_grant", "error_description": "Quill", "error_uri": help}),
		}}, 403, `href="` + html.EscapeString(help), "Quill"},
		"an error_uri that is not https": {&hospital{habits: map[string]habit{
			tokenPath: replying(400, fields{"error": "invalid_grant", "error_uri": "javascript:void(0)"}),
		}}, 403, "invalid_grant", "explanation"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			_, page := connected(t, test.h).visit(test.h)
			has(t, page.want(test.status).body, test.want)
			lacks(t, page.body, test.omit)
			equal(t, "times the code was sent", len(test.h.requests(tokenPath)), 1)
			equal(t, "reads of the patient", len(test.h.requests("/Patient/p")), 0)
		})
	}
}

func TestScopesFollowTheEHR(t *testing.T) {
	discovery := func(changes fields) map[string]habit { return map[string]habit{discoveryPath: changing(changes)} }
	consent := map[string]habit{"/metadata": changing(fields{"rest": []fields{{"resource": []fields{{"type": "Consent"}}}}})}
	for name, test := range map[string]struct {
		h          *hospital
		want, omit string
	}{
		"the default":         {&hospital{}, "online_access patient/Patient.rs patient/MedicationDispense.rs", "Consent offline * user/"},
		"only offline access": {&hospital{habits: discovery(fields{"capabilities": []string{"permission-offline"}})}, "offline_access patient/Patient.read", "online"},
		"Consent as a scope":  {&hospital{habits: discovery(fields{"scopes_supported": []string{"patient/Consent.read"}})}, "patient/Consent.rs", "*"},
		"a wildcard on offer": {&hospital{habits: discovery(fields{"scopes_supported": []string{"patient/*.read"}})}, "patient/Patient.rs", "* Consent"},
		"Consent in metadata": {&hospital{habits: consent}, "patient/Consent.rs", "*"},
		"Oracle Health": {&hospital{habits: discovery(fields{"capabilities": []string{"permission-offline"}}), settings: func(_ *hospital, s *ehr.Settings) { s.Preset = "oracle" }},
			"online_access patient/Patient.rs patient/MedicationStatement.rs", "offline"},
		"the operator's": {&hospital{habits: consent, settings: func(_ *hospital, s *ehr.Settings) {
			s.Scopes = ehr.Scopes{Level: "user", Refresh: "none", Omit: []string{"Consent"}, Add: []string{"Patient", "Goal"}}
		}}, "user/Patient.rs user/Goal.rs", "_access patient/ Consent"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			connected(t, test.h).visit(test.h)
			has(t, test.h.scope(), strings.Fields(test.want)...)
			lacks(t, test.h.scope(), strings.Fields(test.omit)...)
			equal(t, "scopes for Patient", strings.Count(test.h.scope(), "/Patient."), 1)
		})
	}
}

func TestPresetsShapeTheSearches(t *testing.T) {
	t.Parallel()
	preset := func(name string) *hospital {
		return &hospital{settings: func(_ *hospital, s *ehr.Settings) { s.Preset = name }}
	}
	epic, oracle, athena := preset("epic"), preset("oracle"), preset("athenahealth")
	s := connected(t, epic, oracle, athena)
	for _, h := range []*hospital{epic, oracle, athena} {
		_, page := s.visit(h)
		page.shows("Peanut")
		equal(t, "searches for statements", len(h.requests("/MedicationStatement")), 1)
	}
	equal(t, "Epic's searches for observations, one for each of R4's categories", len(epic.requests("/Observation")), 9)
	for _, r := range epic.requests("/Observation") {
		equal(t, "an Epic search has a category and the client id", r.Form.Has("category") && r.Header.Get("Epic-Client-ID") == "smartapp-demo", true)
	}
	equal(t, "Epic's token request has the client id", epic.requests(tokenPath)[0].Header.Get("Epic-Client-ID"), "smartapp-demo")
	has(t, athena.requests("/MedicationRequest")[0].Form.Get("intent"), "order", "plan")
}

func TestAuthorizeByPost(t *testing.T) {
	t.Parallel()
	h := &hospital{
		habits:   map[string]habit{discoveryPath: changing(fields{"authorization_endpoint": authorizePath + "?tenant=7"})},
		settings: func(_ *hospital, s *ehr.Settings) { s.AuthorizeByPost = true },
	}
	u, page := connected(t, h).visit(h)
	form := url.Values{}
	for _, field := range regexp.MustCompile(`name="(\w+)" value="([^"]*)"`).FindAllStringSubmatch(page.want(http.StatusOK).body, -1) {
		form.Set(field[1], html.UnescapeString(field[2]))
	}
	action := h.url + authorizePath + "?tenant=7"
	has(t, page.body, `action="`+action+`"`)
	u.post(action, form.Encode(), "Content-Type: application/x-www-form-urlencoded").shows("Peanut")
}
