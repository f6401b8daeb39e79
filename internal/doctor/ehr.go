package doctor

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/smartapp/smartapp/auth"
	"github.com/smartapp/smartapp/internal/ehr"
	"github.com/smartapp/smartapp/internal/origin"
	"github.com/smartapp/smartapp/launch"
)

const jwksPath = "/.well-known/jwks.json"

func checkEHR(ctx context.Context, settings ehr.Settings, publicURL string) section {
	s := section{title: "EHR " + settings.Label()}
	// Inspection signs nothing and sends no redirect URI, so a bad public URL need not stop it.
	client, err := auth.NewClient(settings.Client(auth.NewKeys(nil)), "https://app.invalid/callback")
	if err != nil {
		s.fail(err, "docs/connecting-an-ehr.md describes each EHR setting.")
		return s
	}
	request := launch.Access()
	standalone, _ := client.Inspect(ctx, request) // the next call reports the same failure
	request.Launch = "any"
	found, err := client.Inspect(ctx, request)
	if err != nil {
		s.fail(err, "Check that the issuer is the FHIR base URL exactly as the EHR sends it in iss, and that this machine can reach it. "+
			"If the EHR publishes wrong addresses or none, give them under [ehr.endpoints] in the config file.")
	} else {
		s.pass("Users sign in at " + found.AuthorizeURL + ", and tokens come from " + found.TokenURL + ".")
		s.pass("The signing keys of " + found.IDIssuer + " can be read. Only a launch can test the client id and credentials.")
		checkAbilities(&s, settings, found)
	}
	app, _ := url.Parse(publicURL)
	if base, _ := url.Parse(settings.Issuer); app != nil && origin.IsLoopback(app) && !origin.IsLoopback(base) {
		s.warn("The app's address is on loopback, which only a browser on this machine can reach.", "For real use, set SMARTAPP_PUBLIC_URL to the https address in front of the app.")
	}
	if absent := settings.Search.Absent; len(absent) > 0 {
		s.warn("These types are never read: "+strings.Join(absent, ", ")+".", "If the EHR holds any, remove the type from search.absent, or medicines may be missing with no warning.")
	}
	if settings.Preset == "athenahealth" && settings.Search.Parameters["ah-practice"] == "" {
		s.warn("No practice is named, which athenahealth's shared base URL needs.", `Unless the issuer is the practice's own, set parameters = { ah-practice = "…" } under [ehr.search].`)
	}

	s.register = [][2]string{{"Launch URL", publicURL + "/launch"}, {"Redirect URI", publicURL + "/callback"}, {"Client type", clientTypes[found.Method].name}}
	if found.Method == auth.PrivateKeyJWT {
		if publicURL != unsettledURL {
			checkPublishedKeys(ctx, &s, publicURL+jwksPath)
		}
		s.register = append(s.register, [2]string{"JWKS URL", publicURL + jwksPath})
	}
	s.register = append(s.register, [2]string{"Scopes", found.Scope})
	if !settings.EHRLaunchOnly {
		more := slices.DeleteFunc(strings.Fields(standalone.Scope), func(scope string) bool { return slices.Contains(strings.Fields(found.Scope), scope) })
		s.register = append(s.register,
			[2]string{"Standalone URL", publicURL + "/launch/standalone?iss=" + url.QueryEscape(settings.Issuer)},
			[2]string{"Standalone scopes", "also " + strings.Join(more, " ")})
	}
	return s
}

// newRegistration is what to register before there is a client id to configure.
func newRegistration(publicURL string) [][2]string {
	return [][2]string{
		{"Launch URL", publicURL + "/launch"}, {"Redirect URI", publicURL + "/callback"}, {"JWKS URL", publicURL + jwksPath + " (for private_key_jwt)"},
		{"Scopes", "launch launch/patient openid fhirUser online_access"},
		{"Read and search", strings.Join(launch.Access().Types, ", ") + ", and Consent if offered"},
	}
}

var clientTypes = map[auth.Method]struct{ name, capability string }{
	auth.Public:        {"public", "client-public"},
	auth.SecretBasic:   {"confidential, with a secret (client_secret_basic)", "client-confidential-symmetric"},
	auth.SecretPost:    {"confidential, with a secret (client_secret_post)", "client-confidential-symmetric"},
	auth.PrivateKeyJWT: {"confidential, with keys (private_key_jwt)", "client-confidential-asymmetric"},
}

// checkAbilities only warns of a missing capability, since servers list fewer than they have.
func checkAbilities(s *section, settings ehr.Settings, found auth.Report) {
	switch version := found.FHIRVersion; {
	case version == "":
		s.warn("The FHIR version could not be read from metadata, nor whether the EHR has Consent resources.", `Check that the issuer is an R4 base. If it has Consent, set add = ["Consent"] under [ehr.scopes].`)
	case strings.HasPrefix(version, "4."):
		s.pass("It serves FHIR " + version + ".")
	default:
		s.fail(fmt.Errorf("it serves FHIR %.20s, and the app reads R4", version), "Use the EHR's R4 base URL as the issuer.")
	}
	lacks := func(capability, mend string) {
		if len(found.Capabilities) > 0 && !slices.Contains(found.Capabilities, capability) {
			s.warn("It does not list the capability "+capability+".", mend)
		}
	}
	lacks(clientTypes[found.Method].capability, "If launches fail with invalid_client, choose another client_auth.")
	lacks("sso-openid-connect", "The app refuses a user whom it cannot identify. Ask the EHR's administrator to allow openid and fhirUser.")
	lacks("launch-ehr", "Users may have to start from the standalone URL.")
	if !settings.EHRLaunchOnly {
		lacks("launch-standalone", "If it has no standalone launch, set ehr_launch_only = true.")
	}
	if settings.AuthorizeByPost {
		lacks("authorize-post", "If sign-in fails, remove authorize_by_post.")
	}
}

func checkPublishedKeys(ctx context.Context, s *section, address string) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	answered := false
	if request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil); err == nil {
		if response, err := http.DefaultTransport.RoundTrip(request); err == nil {
			answered = response.StatusCode == http.StatusOK && strings.Contains(response.Header.Get("Content-Type"), "json")
			_ = response.Body.Close()
		}
	}
	if answered {
		s.pass("The app's JWKS URL answers from here.")
	} else {
		s.warn("The app's JWKS URL does not answer from here.", `Start "smartapp serve", and let the EHR reach that path without a sign-in. Or upload the output of "smartapp keys show".`)
	}
}
