package auth

import (
	"errors"
	"net/url"
	"strings"

	"github.com/smartapp/smartapp/internal/origin"
)

// parseBase parses a configured URL. Its errors read on from the setting's name
// and leave the URL out, in case it holds a password.
func parseBase(raw string) (*url.URL, error) {
	u, err := url.Parse(raw)
	if err != nil {
		return nil, errors.New("is not a URL")
	}
	if err := checkURL(u); err != nil {
		return nil, err
	}
	if strings.ContainsAny(raw, "?#") {
		return nil, errors.New("must have no query or fragment")
	}
	return u, nil
}

func checkURL(u *url.URL) error {
	switch {
	case u.Hostname() == "" || (u.Scheme != "https" && u.Scheme != "http"):
		return errors.New("must be an absolute https URL")
	case u.Scheme == "http" && !origin.IsLoopback(u):
		return errors.New("must use https: plain http is for loopback addresses only")
	case u.User != nil:
		return errors.New("must hold no user name or password")
	}
	return nil
}

// checkEndpoint vets a URL that the EHR supplied.
func (c *Client) checkEndpoint(u *url.URL) error {
	if origin.IsLoopback(u) && !origin.IsLoopback(c.base) {
		return errors.New("is a loopback address, though the EHR is elsewhere")
	}
	if u.Fragment != "" {
		return errors.New("must have no fragment")
	}
	return checkURL(u)
}
