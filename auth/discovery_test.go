package auth

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
)

const openIDPath = "/.well-known/openid-configuration"

func (p *provider) serveMetadata() {
	statement := answer(http.StatusOK, object{"rest": []object{{"security": object{"extension": []object{{
		"url": smartExtensions + "oauth-uris",
		"extension": []object{
			{"url": "authorize", "valueUri": p.URL + "/oauth2/authorize"},
			{"url": "token", "valueUri": p.URL + tokenPath},
		},
	}}}}}})
	p.route("/fhir/R4/metadata", func(w http.ResponseWriter, r *http.Request) {
		if !strings.Contains(r.Header.Get("Accept"), "json") {
			_, _ = w.Write([]byte("<CapabilityStatement/>"))
			return
		}
		statement(w, r)
	})
}

func TestDiscoveryFindsTheServer(t *testing.T) {
	for name, arrange := range map[string]func(*provider){
		"relative endpoints": func(p *provider) {
			p.route(smartPath, answer(http.StatusOK, with(p.smart(), object{"token_endpoint": "../../oauth2/token", "jwks_uri": keysPath})))
		},
		"a redirect": func(p *provider) {
			p.route("/moved", answer(http.StatusOK, p.smart()))
			p.route(smartPath, http.RedirectHandler("/moved", http.StatusFound).ServeHTTP)
		},
		"keys named only by the OpenID issuer": func(p *provider) {
			p.route(smartPath, answer(http.StatusOK, with(p.smart(), object{"jwks_uri": nil})))
			p.route("/oauth2"+openIDPath, answer(http.StatusOK, p.smart()))
		},
		"metadata, with OpenID beside the token endpoint": func(p *provider) {
			p.route(smartPath, nil)
			p.serveMetadata()
			p.route("/oauth2"+openIDPath, answer(http.StatusOK, p.smart()))
		},
		"metadata after an incomplete document, with OpenID at the base": func(p *provider) {
			p.route(smartPath, answer(http.StatusOK, with(p.smart(), object{"authorization_endpoint": nil, "issuer": nil})))
			p.serveMetadata()
			p.route("/fhir/R4"+openIDPath, answer(http.StatusOK, p.smart()))
		},
		"endpoints from metadata, and keys from an incomplete document": func(p *provider) {
			p.route(smartPath, answer(http.StatusOK, with(p.smart(), object{"authorization_endpoint": nil})))
			p.serveMetadata()
		},
		"OpenID at the root": func(p *provider) {
			p.route(smartPath, answer(http.StatusOK, with(p.smart(), object{"issuer": nil})))
			p.route(openIDPath, answer(http.StatusOK, p.smart()))
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := newProvider(t)
			arrange(p)
			if _, err := p.exchange(t, goodTokens); err != nil {
				t.Fatal(err)
			}
		})
	}
}

func TestDiscoveryFailures(t *testing.T) {
	change := func(changes object) func(*provider) {
		return func(p *provider) { p.route(smartPath, answer(http.StatusOK, with(p.smart(), changes))) }
	}
	for want, arrange := range map[string]func(*provider){
		"answered HTTP 404":                      func(p *provider) { p.route(smartPath, nil) },
		"could not be read from its smart-conf":  func(p *provider) { p.Close() },
		"too many redirects":                     func(p *provider) { p.route(smartPath, http.RedirectHandler(smartPath, http.StatusFound).ServeHTTP) },
		"larger than 1 MiB":                      change(object{"padding": strings.Repeat("x", maxDocument)}),
		"not the JSON expected":                  change(object{"capabilities": "all"}),
		"token endpoint must use https":          change(object{"token_endpoint": "http://ehr.invalid/token"}),
		"signing keys must use https":            change(object{"jwks_uri": "http://ehr.invalid/keys"}),
		"endpoint must be an absolute https URL": change(object{"authorization_endpoint": "javascript:void(0)"}),
		"OpenID configuration could not be read": change(object{"issuer": nil}),
		"names another issuer": func(p *provider) {
			change(object{"jwks_uri": nil})(p)
			p.route("/oauth2"+openIDPath, answer(http.StatusOK, with(p.smart(), object{"issuer": p.URL + "/other"})))
		},
	} {
		t.Run(want, func(t *testing.T) {
			p := newProvider(t)
			arrange(p)
			_, _, err := p.authorize(t)
			wantError(t, err, http.StatusBadGateway, "ehr_failed", want)
		})
	}
}

func TestRemoteEHRCannotNameLoopback(t *testing.T) {
	p := newProvider(t)
	remote := must(NewClient(EHR{Issuer: "https://ehr.invalid/fhir", ClientID: testClientID}, testRedirect))
	_, err := remote.endpoint("token endpoint", p.URL+tokenPath)
	wantError(t, err, http.StatusBadGateway, "ehr_failed", "loopback")
	if remote.checkRedirect(&http.Request{URL: must(url.Parse(p.URL))}, nil) == nil {
		t.Error("would follow a redirect to loopback")
	}
}
