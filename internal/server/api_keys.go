package server

import (
	"net/http"
	"slices"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/internal/apikey"
	"github.com/smartapp/smartapp/internal/auditor"
)

// admit sets up those who come without a launch: API keys and auditors.
func (s *Server) admit() (err error) {
	c := s.config
	if s.apiKeys = slices.Clone(c.APIKeys); c.APIKey != "" {
		s.apiKeys = append(s.apiKeys, apikey.New("", c.APIKey, apikey.API))
	}
	s.auditor, err = auditor.New(auditor.Config{PublicURL: c.PublicURL, DB: c.DB, Logger: c.Logger, Provider: c.Auditors, Keys: s.apiKeys, IdleTimeout: c.IdleTimeout})
	return err
}

func (s *Server) withKey(h handler) handler {
	return func(c *gin.Context) error {
		if key, ok := s.apiKeys.Find(c.Request); ok && key.Has(apikey.API) {
			return s.apiRoom.serve(c, h)
		} else if ok {
			return refuse(http.StatusForbidden, "This API key does not have the api role.")
		}
		c.Header("WWW-Authenticate", "Bearer")
		if !s.apiKeys.Grant(apikey.API) {
			return refuse(http.StatusUnauthorized, "The API is off, because SMARTAPP_API_KEY is not set.")
		}
		return refuse(http.StatusUnauthorized, "Send the API key in the header Authorization: Bearer KEY.")
	}
}

// apiActor names the key that withKey accepted.
func (s *Server) apiActor(c *gin.Context) string {
	key, _ := s.apiKeys.Find(c.Request)
	return key.Actor()
}
