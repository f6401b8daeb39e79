package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"

	"github.com/smartapp/smartapp/auth"
)

// Service holds the settings of the web service.
type Service struct {
	Listen                  string   `env:"SMARTAPP_LISTEN" default:"127.0.0.1:8080" help:"Address to listen on."`
	PublicURL               string   `env:"SMARTAPP_PUBLIC_URL" placeholder:"URL" help:"The address that browsers use: https, or http on loopback. Default: made from the listen address."`
	APIKey                  string   `env:"SMARTAPP_API_KEY" placeholder:"KEY" help:"Bearer key for /api/v1. Without it, that API is off."`
	FrameAncestors          []string `env:"SMARTAPP_FRAME_ANCESTORS" placeholder:"ORIGIN" help:"Origins that may frame the app, besides its own and the EHR's."`
	UnreviewedPatientDrafts bool     `env:"SMARTAPP_UNREVIEWED_PATIENT_DRAFTS" help:"Let patients and proxies read a model's text that no clinician has reviewed."`

	Storage Storage `embed:"" group:"Storage"`
	Writing Writing `embed:"" group:"Summaries"`
}

// Resolve checks the settings and fills in those that follow from others.
// bound is the address that the listener got, which matters for port 0.
func (s *Service) Resolve(bound net.Addr) error {
	problems := []error{fromFile(&s.APIKey, "SMARTAPP_API_KEY")}
	s.APIKey = strings.TrimSpace(s.APIKey)
	if s.PublicURL == "" {
		host, _, _ := net.SplitHostPort(s.Listen)
		host = cmp.Or(host, "0.0.0.0")
		_, port, _ := net.SplitHostPort(bound.String())
		s.PublicURL = "http://" + net.JoinHostPort(host, port)
	}
	s.PublicURL = strings.TrimRight(s.PublicURL, "/")
	if u, ok := parseOrigin(s.PublicURL); !ok {
		problems = append(problems, fmt.Errorf("the public URL %q is not an origin: set SMARTAPP_PUBLIC_URL to one such as https://summary.example.org", s.PublicURL))
	} else if u.Scheme == "http" && u.Hostname() != "localhost" && !net.ParseIP(u.Hostname()).IsLoopback() {
		problems = append(problems, fmt.Errorf("plain http is for loopback only, and %s is not: set SMARTAPP_PUBLIC_URL to the https address in front of the app", s.PublicURL))
	}
	for _, origin := range s.FrameAncestors {
		if _, ok := parseOrigin(origin); !ok {
			problems = append(problems, fmt.Errorf("SMARTAPP_FRAME_ANCESTORS: %q is not an origin such as https://ehr.example.org", origin))
		}
	}
	return errors.Join(problems...)
}

func parseOrigin(text string) (*url.URL, bool) {
	u, err := url.Parse(text)
	ok := err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != "" &&
		text == u.Scheme+"://"+u.Host && !strings.ContainsAny(u.Host, ";,'\"")
	return u, ok
}

// EHR is the one EHR that may launch the app.
type EHR struct {
	Issuer       string `env:"SMARTAPP_EHR_ISSUER" placeholder:"URL" help:"The EHR's FHIR base URL. Without it, only the API is served."`
	ClientID     string `env:"SMARTAPP_EHR_CLIENT_ID" placeholder:"ID" help:"The client id that the EHR gave the app."`
	ClientSecret string `env:"SMARTAPP_EHR_CLIENT_SECRET" placeholder:"SECRET" help:"The client secret. Without it, the app is a public client."`
}

// Allowed lists the EHRs that may launch the app.
func (e EHR) Allowed() ([]auth.EHR, error) {
	switch err := fromFile(&e.ClientSecret, "SMARTAPP_EHR_CLIENT_SECRET"); {
	case err != nil:
		return nil, err
	case e == EHR{}:
		return nil, nil
	case e.Issuer == "" || e.ClientID == "":
		return nil, errors.New("an EHR needs both SMARTAPP_EHR_ISSUER and SMARTAPP_EHR_CLIENT_ID")
	}
	return []auth.EHR{{Issuer: e.Issuer, ClientID: e.ClientID, ClientSecret: e.ClientSecret}}, nil
}
