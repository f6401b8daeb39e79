// Package origin compares web addresses by scheme, host and port.
package origin

import (
	"net/netip"
	"net/url"
	"strings"
)

// IsLoopback reports whether an address names this machine, the one place where plain http is allowed.
func IsLoopback(u *url.URL) bool {
	addr, err := netip.ParseAddr(u.Hostname())
	return strings.EqualFold(u.Hostname(), "localhost") || (err == nil && addr.IsLoopback())
}

// Same reports whether two addresses have one origin.
func Same(a, b *url.URL) bool {
	return a.Scheme == b.Scheme && strings.EqualFold(a.Hostname(), b.Hostname()) && port(a) == port(b)
}

// port fills in the default, which some servers spell out in their links.
func port(u *url.URL) string {
	switch {
	case u.Port() != "":
		return u.Port()
	case u.Scheme == "https":
		return "443"
	default:
		return "80"
	}
}

// Parse reads text that is an origin and no more, and is safe in a Content-Security-Policy.
func Parse(text string) (*url.URL, bool) {
	u, err := url.Parse(text)
	ok := err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != "" &&
		text == u.Scheme+"://"+u.Host && !strings.ContainsAny(u.Host, ";,'\"")
	return u, ok
}
