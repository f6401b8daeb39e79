package main

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"time"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/sandbox/patients"
)

func (b *bench) growth(ctx context.Context) ([]row, error) {
	day, err := lastVisit(b.record)
	if err != nil {
		return nil, err
	}
	large, err := tenfold(b.record)
	if err != nil {
		return nil, err
	}
	best, err := race(ctx, 6, reading(large, day, 2), reading(b.record, day, 20))
	if err != nil {
		return nil, err
	}
	rows := []row{timed("Ten times the record, to facts", best[0], "The record", best[1], 12)}
	for i, data := range [][]byte{b.record, large} {
		rise, err := b.memoryFor(ctx, data)
		if err != nil {
			return nil, err
		}
		work := "Memory above idle, " + []string{"the record", "ten times the record"}[i]
		rows = append(rows, row{work: work, ours: megabytes(rise), reference: "Its size: " + megabytes(len(data))}.atMost(ratio(rise, len(data)), 4))
	}
	return rows, nil
}

// memoryFor has a new service summarize a record, once one of the demo's small
// ones has made it load its vocabulary and rules.
func (b *bench) memoryFor(ctx context.Context, data []byte) (int, error) {
	key := rand.Text() + rand.Text()
	app, err := b.serve(ctx, "127.0.0.1:0", "SMARTAPP_API_KEY="+key)
	if err != nil {
		return 0, err
	}
	defer app.stop()
	post := func(body []byte) error {
		_, err := send(ctx, http.DefaultClient, http.MethodPost, app.url+"/api/v1/summaries", key, body)
		return err
	}
	samples, err := patients.All(time.Now())
	if err != nil {
		return 0, err
	}
	small, err := json.Marshal(samples[0].Resources)
	if err != nil {
		return 0, err
	}
	if err := post(small); err != nil {
		return 0, err
	}
	return app.rise(func() error { return post(data) })
}

var uuid = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)

// tenfold is a Bundle with ten copies of each entry, in which every UUID but the patient's is new.
func tenfold(data []byte) ([]byte, error) {
	var bundle struct{ Entry []json.RawMessage }
	if err := json.Unmarshal(data, &bundle); err != nil {
		return nil, err
	}
	once, err := fhir.Read(bytes.NewReader(data), "the record", fhir.ReadOptions{})
	if err != nil {
		return nil, err
	}
	var entries [][]byte
	for n := range 10 {
		for _, entry := range bundle.Entry {
			entries = append(entries, uuid.ReplaceAllFunc(entry, func(id []byte) []byte {
				if string(id) == once.Patient.ID {
					return id
				}
				return fmt.Appendf(nil, "%d%s", n, id[1:])
			}))
		}
	}
	large := fmt.Appendf(nil, `{"resourceType":"Bundle","type":"collection","entry":[%s]}`, bytes.Join(entries, []byte(",")))
	grown, err := fhir.Read(bytes.NewReader(large), "ten times the record", fhir.ReadOptions{})
	if err != nil {
		return nil, err
	}
	if len(grown.Encounters) != 10*len(once.Encounters) {
		return nil, fmt.Errorf("ten copies of %d encounters were read as %d: the record's ids must be UUIDs", len(once.Encounters), len(grown.Encounters))
	}
	return large, nil
}
