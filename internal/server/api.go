package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

// maxUploads bounds memory: further requests wait for their turn to be read.
const maxUploads = 4

func (s *Server) apiSummary(c *gin.Context) error {
	choice := summaryChoice{Audience: prompts.Audience(c.Query("audience")), Type: prompts.Type(c.Query("type"))}
	if err := choice.settle(prompts.Clinician); err != nil {
		return err
	}
	var ch *chart.Chart
	if err := s.upload(c, func(body io.Reader) (err error) {
		ch, err = s.readChart(body, c.Query("patient"), c.Query("as_of"))
		return err
	}); err != nil {
		return err
	}
	summary, err := s.config.Summarizer.Summarize(c.Request.Context(), summarizer.Request{
		Chart: ch, Audience: choice.Audience, Type: choice.Type, Actor: s.apiActor(c), Patient: "Patient/" + ch.Patient.ID,
	})
	if err != nil {
		return err
	}
	c.JSON(http.StatusOK, summary)
	return nil
}

type checkRequest struct {
	Record  json.RawMessage `json:"record"`
	Text    string          `json:"text"`
	AsOf    string          `json:"as_of"`
	Patient string          `json:"patient"`
}

func (s *Server) apiCheck(c *gin.Context) error {
	var request checkRequest
	var ch *chart.Chart
	if err := s.upload(c, func(body io.Reader) error {
		err := decodeJSON(body, &request)
		if errors.As(err, new(*http.MaxBytesError)) {
			return errTooLarge
		}
		if err != nil || len(request.Record) == 0 {
			return refuse(http.StatusBadRequest, `The body must be a JSON object with "record" and "text", and may have "as_of" and "patient".`)
		}
		if len(request.Text) > guardrails.MaxText {
			return refuse(http.StatusRequestEntityTooLarge, fmt.Sprintf("The text is larger than %d MiB.", guardrails.MaxText>>20))
		}
		ch, err = s.readChart(bytes.NewReader(request.Record), request.Patient, request.AsOf)
		return err
	}); err != nil {
		return err
	}
	verdicts, err := guardrails.New(ch).CheckText(request.Text)
	if err != nil {
		return refuse(http.StatusBadRequest, "Nothing was checked: "+err.Error()+".")
	}
	result := checkResult{verdicts}
	event := audit.Event{Action: audit.Verdict, Actor: s.apiActor(c), Patient: "Patient/" + ch.Patient.ID, Outcome: "checked"}
	if err := journal.Write(c.Request.Context(), s.auditLog(), event, result); err != nil {
		return err
	}
	c.JSON(http.StatusOK, result)
	return nil
}

// decodeJSON refuses what it would otherwise ignore: a misspelled "as_of" must
// not quietly mean today. An empty body gives io.EOF.
func decodeJSON[Body any](body io.Reader, into *Body) error {
	decoder := json.NewDecoder(body)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(into); err != nil {
		return err
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return errors.Join(errors.New("more follows the JSON value"), err)
	}
	return nil
}

// uploadWait is how long a request waits for its turn to be read.
const uploadWait = 30 * time.Second

var errTooLarge = refuse(http.StatusRequestEntityTooLarge, fmt.Sprintf("The body is larger than %d MiB.", fhir.MaxBytes>>20))

// sizedBody tells fhir.Read how much room to make, so that the record is not held twice.
type sizedBody struct {
	io.Reader
	size int
}

func (b sizedBody) Len() int { return b.size }

// upload gives read the request's body, once there is room for it.
func (s *Server) upload(c *gin.Context, read func(io.Reader) error) error {
	if c.Request.ContentLength > fhir.MaxBytes {
		return errTooLarge
	}
	select {
	case s.uploads <- struct{}{}:
		defer func() { <-s.uploads }()
		return read(sizedBody{http.MaxBytesReader(c.Writer, c.Request.Body, fhir.MaxBytes+1), int(max(0, c.Request.ContentLength))})
	case <-time.After(uploadWait):
		c.Header("Retry-After", "5")
		return refuse(http.StatusServiceUnavailable, "Too many records are being read at once. Try again shortly.")
	case <-c.Request.Context().Done():
		return c.Request.Context().Err()
	}
}

func (s *Server) readChart(body io.Reader, patientID, asOf string) (*chart.Chart, error) {
	day := time.Now()
	if asOf != "" {
		var err error
		if day, err = time.Parse(time.DateOnly, asOf); err != nil {
			return nil, refuse(http.StatusBadRequest, "as_of must be a date such as 2026-08-06.")
		}
	}
	r, err := fhir.Read(body, "the request", fhir.ReadOptions{PatientID: patientID})
	if err != nil {
		status := http.StatusBadRequest
		if errors.Is(err, fhir.ErrTooLarge) || errors.As(err, new(*http.MaxBytesError)) {
			status = http.StatusRequestEntityTooLarge
		}
		return nil, refuse(status, "The record cannot be read: "+err.Error()+".")
	}
	return s.config.Insights.Build(r, day), nil
}
