package phr

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"net/http"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// Every import is read again for each chart, so these are tighter than the limits on a record.
const (
	// MaxUploadBytes is the size limit of a file, and of all a patient's imports once unpacked.
	MaxUploadBytes = 64 << 20
	maxImports     = 50
	maxNameLength  = 80 // characters
)

// Import describes an outside record that was added.
type Import struct {
	// ID is a digest of the content, so the same record always has the same one.
	ID      string       `json:"id"`
	Name    string       `json:"name"`
	Added   time.Time    `json:"added"`
	AddedBy chart.Viewer `json:"added_by"`
	// Counts are by resource type.
	Counts map[string]int `json:"counts"`
	// Notes say what the file lacks, or how it was read.
	Notes []string `json:"notes"`
}

// Upload is a file that has been read and checked.
type Upload struct {
	Import
	// Size is that of Content unpacked.
	Size int `json:"size"`
	// Content is the record as a .phr file, packed by gzip.
	Content []byte `json:"content"`
}

func digest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:10])
}

// ErrTooLarge is the refusal of a file past [MaxUploadBytes].
var ErrTooLarge = refuse(http.StatusRequestEntityTooLarge, "The file is too large: the limit is %d MiB, after unpacking. Nothing was added.", MaxUploadBytes>>20)

// ReadUpload reads a whole file, and refuses it unless all of it can be read and is about the patient.
func ReadUpload(file io.Reader, name string, patient *fhir.Patient, now time.Time) (*Upload, error) {
	content, err := io.ReadAll(io.LimitReader(file, MaxUploadBytes+1))
	switch {
	case len(content) > MaxUploadBytes || errors.As(err, new(*http.MaxBytesError)):
		return nil, ErrTooLarge
	case err != nil:
		return nil, invalid("The file did not arrive whole. Nothing was added.")
	}
	// The file's own name is kept out of its resources. As a .phr, its cover page may say whose it is.
	const origin = "upload.phr"
	record, err := fhir.Read(bytes.NewReader(content), origin, fhir.ReadOptions{KeepOthers: true, Strict: true})
	if err != nil {
		return nil, explainUnread(err, strings.TrimPrefix(err.Error(), origin+": "))
	}
	if err := patient.CheckSamePerson(&record.Patient); err != nil {
		return nil, refuse(http.StatusUnprocessableEntity, "The file does not seem to be about this patient: %s. Nothing was added.", err)
	}
	upload := &Upload{Import: Import{Name: importName(name, now), Added: now.UTC().Truncate(time.Second), Counts: map[string]int{}, Notes: []string{}}}
	for _, gap := range record.Gaps {
		upload.Notes = append(upload.Notes, gap.Reason)
	}
	if slices.ContainsFunc(record.Others, isConsent) {
		upload.Notes = append(upload.Notes, "The file's own Consent was left out. A file cannot change what is shared.")
	}
	record.Remove(isConsent)
	if err := liftDocumentLabels(record); err != nil {
		return nil, err
	}
	return upload, upload.pack(record, now)
}

func isConsent(r *fhir.Resource) bool { return r.ResourceType == consentType }

// liftDocumentLabels puts a DocumentReference's securityLabel where every other label is.
func liftDocumentLabels(record *fhir.Record) error {
	for _, w := range record.Wholes() {
		if w.Type != "DocumentReference" {
			continue
		}
		raw, err := w.JSON()
		if err != nil {
			return err
		}
		w.Resource.Meta.Security = append(w.Resource.Meta.Security, labelsIn(decode[object](raw))...)
	}
	return nil
}

func explainUnread(err error, cause string) error {
	status := http.StatusBadRequest
	switch {
	case errors.As(err, new(*fhir.SeveralPatientsError)):
		status, cause = http.StatusUnprocessableEntity, "it is about several people"
	case errors.Is(err, fhir.ErrNotOnePerson):
		status, cause = http.StatusUnprocessableEntity, strings.TrimPrefix(cause, fhir.ErrNotOnePerson.Error()+": ")
	case errors.Is(err, fhir.ErrTooLarge):
		status = http.StatusRequestEntityTooLarge
	}
	return refuse(status, "The file cannot be imported: %s. Nothing was added.", cause)
}

// pack stores the record as an export, which reads back the same whatever form the file had.
func (u *Upload) pack(record *fhir.Record, now time.Time) error {
	export, err := Holding{Record: record}.View(chart.ForClinician, now).Export(ExportOptions{Format: "phr"}, "")
	if err != nil {
		return err
	}
	for _, it := range export.items[1:] {
		u.Counts[it.Type]++
	}
	if len(u.Counts)+len(record.NoneKnown) == 0 {
		return refuse(http.StatusUnprocessableEntity, "The file holds no entries. Nothing was added.")
	}
	var lines, packed bytes.Buffer
	if err := export.Write(&lines); err != nil {
		return err
	}
	if u.ID, u.Size = contentID(lines.Bytes()), lines.Len(); u.Size > MaxUploadBytes {
		return ErrTooLarge
	}
	packer, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed) // the level is valid
	if _, err := lines.WriteTo(packer); err != nil {
		return err
	}
	err = packer.Close()
	u.Content = packed.Bytes()
	return err
}

// contentID is the same for the same resources, however their members are ordered or escaped.
func contentID(lines []byte) string {
	var digests []byte
	for line := range bytes.Lines(lines) {
		resource := jsontext.Value(line).Clone()
		if resource.Canonicalize(lenient) != nil {
			resource = line
		}
		digests = append(digests, digest(resource)...)
	}
	return digest(digests)
}

// importName is the file's own, on one line and without its folders.
func importName(name string, now time.Time) string {
	name = strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, strings.ToValidUTF8(path.Base("/"+strings.ReplaceAll(name, `\`, "/")), ""))
	letters := []rune(strings.Trim(strings.Join(strings.Fields(name), " "), "/"))
	if len(letters) == 0 {
		return "a file added on " + now.Format("January 2, 2006")
	}
	return string(letters[:min(len(letters), maxNameLength)])
}

// Join adds the imports to the EHR's record. Unless named is set they go by
// number, since a file's name can say what is in it.
func Join(record *fhir.Record, uploads []Upload, named bool) error {
	for i, upload := range uploads {
		imported, err := fhir.Read(bytes.NewReader(upload.Content), "import", fhir.ReadOptions{KeepOthers: true})
		if err != nil {
			return err
		}
		from := fhir.Import{ID: upload.ID, Name: upload.Name}
		if !named {
			from.Name = "outside record " + strconv.Itoa(i+1)
		}
		record.Join(imported, from)
	}
	return nil
}
