package server

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/auth"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/ehr"
	"github.com/smartapp/smartapp/launch"
)

// connection is what the service keeps for one EHR.
type connection struct {
	ehr.Settings
	records *fhir.Server
	room    room
	// ancestors may frame this EHR's launches.
	ancestors []string
}

// pullClient keeps a pull's connections for the next. Go's default keeps two for
// each host, so most of a pull's requests would begin with a new TLS handshake.
var pullClient = func() *http.Client {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost = transport.MaxIdleConns
	return &http.Client{Transport: transport}
}()

// connect sets up the EHRs. It makes no request.
func (s *Server) connect() (err error) {
	s.keys, s.ehrs, s.styles = auth.NewKeys(s.config.DB), map[string]*connection{}, &styleCache{}
	s.ancestors = slices.Clone(s.config.FrameAncestors)
	var clients []auth.EHR
	for i, settings := range s.config.EHRs {
		conn := &connection{Settings: settings, room: newRoom(s.config.MaxRequests), ancestors: slices.Concat(s.config.FrameAncestors, settings.Ancestors())}
		if conn.records, err = fhir.NewServer(settings.Base(), settings.SearchSettings()); err != nil {
			return fmt.Errorf("EHR %d: %w", i+1, err)
		}
		s.ehrs[settings.Base()], clients = conn, append(clients, settings.Client(s.keys))
		s.ancestors = append(s.ancestors, settings.Ancestors()...)
	}
	slices.Sort(s.ancestors)
	s.ancestors = slices.Compact(s.ancestors)
	s.launches, err = launch.New(launch.Config{PublicURL: s.config.PublicURL, EHRs: clients, Store: s.config.DB, IdleTimeout: s.config.IdleTimeout})
	return err
}

// namedEHR is the EHR that a launch's iss parameter names, or nil if it is unknown.
func (s *Server) namedEHR(c *gin.Context) *connection {
	return s.ehrs[strings.TrimRight(c.Query("iss"), "/")]
}

func (s *Server) publishKeys(c *gin.Context) error {
	set, err := s.keys.JWKS(c.Request.Context())
	if err != nil {
		return err
	}
	c.Header("Cache-Control", "public, max-age=3600")
	c.Data(http.StatusOK, gin.MIMEJSON, set)
	return nil
}
