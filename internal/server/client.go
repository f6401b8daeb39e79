package server

import (
	"crypto/rand"
	"net/http"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"
)

const requestIDHeader = "X-Request-Id"

var plainID = regexp.MustCompile(`^[A-Za-z0-9._-]{8,64}$`)

// identify gives a request its id, and puts the client's address in place of a
// trusted proxy's, so that the rate limit and the audit log both go by it.
func (s *Server) identify(c *gin.Context) {
	id := rand.Text()
	request := *c.Request
	if peer := addressOf(request.RemoteAddr); s.trusts(peer) {
		request.RemoteAddr = netip.AddrPortFrom(s.forwardedFor(peer, request.Header), 0).String()
		if given := request.Header.Get(requestIDHeader); plainID.MatchString(given) {
			id = given
		}
	}
	c.Header(requestIDHeader, id)
	c.Request = request.WithContext(withRequestID(request.Context(), id))
}

func (s *Server) trusts(address netip.Addr) bool {
	return slices.ContainsFunc(s.config.TrustedProxies, func(p netip.Prefix) bool { return p.Contains(address) })
}

// forwardedFor reads from the right, as far as the first address that is no trusted
// proxy's. Whatever stands before that, the client wrote.
func (s *Server) forwardedFor(client netip.Addr, header http.Header) netip.Addr {
	for _, hop := range slices.Backward(strings.Split(strings.Join(header.Values("X-Forwarded-For"), ","), ",")) {
		address := addressOf(strings.TrimSpace(hop))
		if !address.IsValid() || !s.trusts(client) {
			break
		}
		client = address
	}
	return client
}

// addressOf takes an address with or without a port, and returns the zero one for anything else.
func addressOf(text string) netip.Addr {
	address, err := netip.ParseAddr(text)
	if err != nil {
		withPort, _ := netip.ParseAddrPort(text)
		address = withPort.Addr()
	}
	return address.Unmap().WithZone("")
}
