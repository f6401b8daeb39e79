package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/google/fhir/go/fhirversion"
	"github.com/google/fhir/go/jsonformat"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/insights"
)

// lastVisit is the day on which a record has the most that is current.
func lastVisit(data []byte) (time.Time, error) {
	record, err := fhir.Read(bytes.NewReader(data), "the record", fhir.ReadOptions{})
	if err != nil {
		return time.Time{}, err
	}
	var last string
	for _, visit := range record.Encounters {
		last = max(last, string(visit.Period.Start.Day()))
	}
	if last == "" {
		return time.Time{}, errors.New("the record has no dated Encounter")
	}
	return time.Parse(time.DateOnly, last)
}

func toFacts(data []byte, day time.Time) (*chart.Chart, error) {
	record, err := fhir.Read(bytes.NewBuffer(data), "the record", fhir.ReadOptions{})
	if err != nil {
		return nil, err
	}
	return insights.Build(record, day), nil
}

func reading(data []byte, day time.Time, calls int) contender {
	return contender{calls, func() error {
		ch, err := toFacts(data, day)
		if err == nil && (len(ch.Facts) == 0 || len(ch.Unread()) > 0) {
			err = errors.New("the record was not read in full")
		}
		return err
	}}
}

func validating(data []byte) contender {
	return contender{10, func() error {
		if !json.Valid(data) {
			return errors.New("the record is not JSON")
		}
		return nil
	}}
}

func (b *bench) facts(ctx context.Context) ([]row, error) {
	day, err := lastVisit(b.record)
	if err != nil {
		return nil, err
	}
	parser, err := jsonformat.NewUnmarshallerWithoutValidation("UTC", fhirversion.R4)
	if err != nil {
		return nil, err
	}
	best, err := race(ctx, 12, reading(b.record, day, 10), validating(b.record), contender{1, func() error {
		_, err := parser.Unmarshal(b.record)
		return err
	}})
	if err != nil {
		return nil, err
	}
	ours, valid, google := best[0], best[1], best[2]
	return []row{
		timed("Bundle to facts, with insights", ours, "`json.Valid`", valid, 2),
		row{work: "The same, as a speed", ours: duration(ours), reference: "google/fhir, parsing only: " + duration(google)}.atLeast(ratio(google, ours), 15),
	}, nil
}
