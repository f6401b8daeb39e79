package sandbox

import (
	"context"
	"encoding/json"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/smartapp/smartapp/fhir"
)

func TestPullFollowsEachKindOfLink(t *testing.T) {
	for name, form := range map[string]string{
		"only a session":    "$BASE/$TYPE?sessionID=",
		"on the base":       "$BASE?_getpages=",
		"on the base's end": "$BASE/?_getpages=",
		"relative":          "$TYPE?sessionID=",
		"only a query":      "?sessionID=",
		"from the root":     "/ehr/fhir/$TYPE?sessionID=",
	} {
		t.Run(name, func(t *testing.T) {
			s := startQuirky(t, FHIRQuirks{PageSize: 20, TotalOfPage: true})
			s.quirks.NextLink = func(resourceType, cursor string) string {
				return strings.NewReplacer("$BASE", s.fhirURL(), "$TYPE", resourceType).Replace(form) + cursor
			}
			s.expect(pulled{counts: wholeRecord})
			s.quirks.PagesExpire = true
			s.expect(pulled{"1 2 1 20", "observations", "did not find"})
		})
	}
}

func TestLinksMaySpellOutTheDefaultPort(t *testing.T) {
	s := startQuirky(t, FHIRQuirks{PageSize: 20})
	secure := httptest.NewTLSServer(s.WithFHIRQuirks(FHIRQuirks{
		NextLink: func(_, cursor string) string { return "https://EXAMPLE.com:443/ehr/fhir?_getpages=" + cursor },
	}))
	defer secure.Close()
	s.client = secure.Client()
	s.client.Transport.(*http.Transport).DialContext = func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, secure.Listener.Addr().String())
	}
	s.server = must(fhir.NewServer("https://example.com/ehr/fhir", fhir.SearchSettings{}))
	s.expect(pulled{counts: wholeRecord})
}

// elsewhere is another origin, which fails the test if it is asked anything.
func elsewhere(t *testing.T) string {
	var asked atomic.Bool
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { asked.Store(true) }))
	t.Cleanup(func() {
		if other.Close(); asked.Load() {
			t.Error("a request went to another origin")
		}
	})
	return other.URL
}

func TestLinksBehindAProxy(t *testing.T) {
	inside := elsewhere(t)
	s := startQuirky(t, FHIRQuirks{NextLink: func(resourceType, cursor string) string {
		return inside + "/internal/" + resourceType + "?sessionID=" + cursor
	}})
	partial := pulled{"1 2 1 50", "observations", "another server, which was not contacted"}
	s.expect(partial)
	s.server, s.settings.LinkBases = nil, []string{inside + "/intern"}
	s.expect(partial)
	s.server, s.settings.LinkBases = nil, []string{inside + "/internal/"}
	s.expect(pulled{counts: wholeRecord})

	s.quirks.NextLink = func(_, cursor string) string {
		return strings.Replace(s.fhirURL(), "http:", "https:", 1) + "?_getpages=" + cursor
	}
	s.expect(partial)
}

func TestReferencesAndRedirectsStayOnTheOrigin(t *testing.T) {
	other, p := elsewhere(t), ida()
	p.Resources = append(p.Resources, []json.RawMessage{
		idas("MedicationStatement", "s", `,"status":"active","medicationReference":{"reference":"`+other+`/Medication/`+drugID+`"}`),
		idas("DiagnosticReport", "r", `,"status":"final","code":{"text":"Chest X-ray"},"presentedForm":`+
			`[{"url":"`+other+`/Binary/1"},{"url":"Binary/2"},{"data":"aGk="},{"title":"Neither data nor address"}]`),
	}...)
	s := startQuirky(t, FHIRQuirks{}, p)
	s.before = func(w http.ResponseWriter, r *http.Request) bool {
		moved := strings.HasSuffix(r.URL.Path, "/Procedure")
		if moved {
			http.Redirect(w, r, other+"/Procedure", http.StatusTemporaryRedirect)
		}
		return moved
	}
	c := s.expect(pulled{"1 3 1 62", "medicines procedures", "Procedures could not be read. The EHR pointed to another server"})
	if s.requests("Binary") > 0 || !strings.Contains(textsOf(c, "report"), "x-ray") {
		t.Errorf("reports %q from %q", textsOf(c, "report"), s.asked)
	}
}
