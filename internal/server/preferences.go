package server

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/internal/phr"
	"github.com/smartapp/smartapp/launch"
)

var (
	errNotPatient   = refuse(http.StatusForbidden, "Only the patient can set their sharing preferences.")
	errOtherConsent = refuse(http.StatusForbidden, "Only Consent/"+phr.PreferencesID+" can be changed here. The EHR's own are changed at the EHR.")
)

// setPreferences stores the patient's Consent, or with nil, removes it.
func (s *Server) setPreferences(c *gin.Context, l *launch.Launch, consent json.RawMessage) error {
	return s.auditChange(c, l, journal.Consent, recordEntry{Consent: consent}, func(ctx context.Context, shelf phr.Shelf) (string, error) {
		if consent == nil {
			return "removed", shelf.SetPreferences(ctx, nil)
		}
		return "set", shelf.SetPreferences(ctx, consent)
	})
}

func checkConsentWrite(c *gin.Context, l *launch.Launch) error {
	switch {
	case l.Role != launch.Patient:
		return errNotPatient
	case cmp.Or(c.Param("id"), phr.PreferencesID) != phr.PreferencesID:
		return errOtherConsent
	}
	return phr.CheckNoParameters(c.Request.URL.RawQuery)
}

func (s *Server) writeConsent(c *gin.Context, l *launch.Launch) error {
	if err := checkConsentWrite(c, l); err != nil {
		return err
	}
	body, err := io.ReadAll(http.MaxBytesReader(c.Writer, c.Request.Body, phr.MaxConsentBytes))
	if errors.As(err, new(*http.MaxBytesError)) {
		return refuse(http.StatusRequestEntityTooLarge, fmt.Sprintf("The Consent is larger than %d KiB.", phr.MaxConsentBytes>>10))
	}
	if err != nil {
		return refuse(http.StatusBadRequest, "The Consent did not arrive whole.")
	}
	consent, err := phr.CheckConsent(body, s.scope(l), time.Now())
	if err != nil {
		return err
	}
	if err := s.setPreferences(c, l, consent); err != nil {
		return err
	}
	status := http.StatusOK
	if c.Request.Method == http.MethodPost {
		status = http.StatusCreated
	}
	c.Header("Location", s.scope(l).Base+"/Consent/"+phr.PreferencesID)
	c.Data(status, phr.MediaType, consent)
	return nil
}

func (s *Server) deleteConsent(c *gin.Context, l *launch.Launch) error {
	if err := checkConsentWrite(c, l); err != nil {
		return err
	}
	err := s.setPreferences(c, l, nil)
	if err == nil {
		c.Status(http.StatusNoContent)
	}
	return err
}
