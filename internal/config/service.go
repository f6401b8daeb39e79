package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/smartapp/smartapp/internal/origin"
)

// Service holds the settings of the web service.
type Service struct {
	Listen                  string        `env:"SMARTAPP_LISTEN" default:"127.0.0.1:8080" help:"Address to listen on."`
	PublicURL               string        `env:"SMARTAPP_PUBLIC_URL" placeholder:"URL" help:"The address that browsers use: https, or http on loopback. Default: made from the listen address."`
	APIKey                  string        `env:"SMARTAPP_API_KEY" placeholder:"KEY" help:"Bearer key for /api/v1. Without it, that API is off."`
	FrameAncestors          []string      `env:"SMARTAPP_FRAME_ANCESTORS" placeholder:"ORIGIN" help:"Origins that may frame the app, besides its own and the EHR's."`
	IdleTimeout             time.Duration `env:"SMARTAPP_IDLE_TIMEOUT" default:"30m" help:"How long a launch stays open without being used."`
	UnreviewedPatientDrafts bool          `env:"SMARTAPP_UNREVIEWED_PATIENT_DRAFTS" help:"Let patients and proxies read a model's text that no clinician has reviewed."`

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
	if u, ok := origin.Parse(s.PublicURL); !ok {
		problems = append(problems, fmt.Errorf("the public URL %q is not an origin: set SMARTAPP_PUBLIC_URL to one such as https://summary.example.org", s.PublicURL))
	} else if u.Scheme == "http" && !origin.IsLoopback(u) {
		problems = append(problems, fmt.Errorf("plain http is for loopback only, and %s is not: set SMARTAPP_PUBLIC_URL to the https address in front of the app", s.PublicURL))
	}
	for _, ancestor := range s.FrameAncestors {
		if _, ok := origin.Parse(ancestor); !ok {
			problems = append(problems, fmt.Errorf("SMARTAPP_FRAME_ANCESTORS: %q is not an origin such as https://ehr.example.org", ancestor))
		}
	}
	if s.IdleTimeout < time.Second {
		problems = append(problems, errors.New("SMARTAPP_IDLE_TIMEOUT must be at least a second"))
	}
	return errors.Join(problems...)
}
