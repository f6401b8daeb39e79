package fhir

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/internal/testenv"
)

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestLimits(t *testing.T) {
	nested := func(wrap func(string) string) io.Reader {
		text := ann
		for range maxWrapping + 1 {
			text = wrap(text)
		}
		return strings.NewReader(text)
	}
	files := map[string]string{}
	for i := range maxFiles + 1 {
		files[strconv.Itoa(i)+"/"] = ""
	}
	hollow := anns("MedicationRequest", "m", `"dosageInstruction":[`+strings.Repeat("{},", 2000)+`{}]`)
	for name, c := range map[string]struct {
		input   io.Reader
		message string
	}{
		"endless input":    {endless{}, "256 MB"},
		"gzip bomb":        {strings.NewReader(strings.Repeat(gzipped(strings.Repeat(" ", 1<<20)), 300)), "256 MB"},
		"many resources":   {strings.NewReader(ann + strings.Repeat(`{"resourceType":"Basic"}`, maxResources)), "500000 resources"},
		"many bad lines":   {strings.NewReader(ann + strings.Repeat("\n!", maxResources)), "500000 resources"},
		"hollow values":    {strings.NewReader(ann + strings.Repeat(hollow, 400)), "memory"},
		"repeated members": {strings.NewReader(`{"resourceType":"Bundle"` + strings.Repeat(`,"type":"`+strings.Repeat(",", 2*maxValues)+`"`, 30) + "}"), "bookkeeping"},
		"many attributes":  {strings.NewReader("<Patient" + strings.Repeat(` a=""`, maxXMLAttributes+1) + "/>"), "attributes"},
		"many files":       {strings.NewReader(zipped(0, files)), "10000 files"},
		"nested Bundles":   {nested(func(text string) string { return bundle(text) }), "inside one another"},
		"nested archives":  {nested(gzipped), "inside one another"},
		"nested strings":   {nested(strconv.Quote), "inside one another"},
		"deep JSON":        {strings.NewReader(anns("Condition", "c", `"x":`+strings.Repeat("[", 20_000))), "levels of JSON"},
		"deep XML":         {strings.NewReader("<Patient>" + strings.Repeat("<a>", 200)), "levels of XML"},
		"deep narrative":   {strings.NewReader("<Patient>" + strings.Repeat("<div>", 200)), "levels of XML"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := Read(c.input, "test", ReadOptions{})
			checkRefused(t, err, c.message)
			if !errors.Is(err, ErrTooLarge) {
				t.Errorf("%v is not ErrTooLarge", err)
			}
		})
	}
}

func TestOversizedResourceIsAGap(t *testing.T) {
	huge := anns("AllergyIntolerance", "a", `"category":[`+strings.Repeat(`"",`, maxValues)+`""]`)
	want{"Condition/c", "allergies", "1 entry could not be read"}.check(t, mustRead(t, bundle(ann, asthma, huge)))
}

func publicRecord(b *testing.B, name string) []byte {
	data, err := os.ReadFile(testenv.Shared(b, "records", name))
	if err != nil {
		b.Fatal(err)
	}
	return data
}

func benchmarkRead(b *testing.B, data []byte) {
	b.SetBytes(int64(len(data)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Read(bytes.NewReader(data), "bench", ReadOptions{}); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkBundle sets reading against the cost of merely checking the syntax.
func BenchmarkBundle(b *testing.B) {
	data := publicRecord(b, "synthea-elderly-polypharmacy.json")
	b.Run("Read", func(b *testing.B) { benchmarkRead(b, data) })
	b.Run("json.Valid", func(b *testing.B) {
		b.SetBytes(int64(len(data)))
		for b.Loop() {
			json.Valid(data)
		}
	})
}

// BenchmarkGrowth is linear if MB/s holds steady as the record grows.
func BenchmarkGrowth(b *testing.B) {
	data := string(publicRecord(b, "synthea-adult-many-renewals.json"))
	for _, times := range []int{1, 3, 10} {
		var distinct, rivals []string
		for i := range times {
			distinct = append(distinct, withNewIDs(data, "54e40745-9772-e4a4-b501-47ae63c99704", i))
		}
		for i := range 2000 * times {
			rivals = append(rivals, medication("d", strconv.Itoa(i)), anns("MedicationRequest", "m", drug("Medication/d"), fmt.Sprintf(`"authoredOn":"%04d"`, i%9999)))
		}
		b.Run(fmt.Sprintf("record/x%d", times), func(b *testing.B) { benchmarkRead(b, []byte(bundle(distinct...))) })
		b.Run(fmt.Sprintf("one id/x%d", times), func(b *testing.B) { benchmarkRead(b, []byte(ann+bundle(rivals...))) })
	}
}

// withNewIDs renames every resource but the patient, and fits the result for bundle.
func withNewIDs(record, patientID string, copyNumber int) string {
	mark := strconv.Itoa(copyNumber)
	record = strings.NewReplacer(`"id": "`, `"id": "`+mark, "urn:uuid:", "urn:uuid:"+mark).Replace(record)
	return `{"resource":` + strings.ReplaceAll(record, mark+patientID, patientID) + `}`
}
