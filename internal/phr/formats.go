package phr

import (
	"archive/zip"
	"bufio"
	"bytes"
	"io"
	"mime"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// MediaType is that of FHIR's JSON.
const MediaType = "application/fhir+json"

type format struct {
	mediaType, extension string
	write                func(*Export, io.Writer) error
}

var (
	bundleFormat = format{MediaType, "json", (*Export).writeBundle}
	linesFormat  = format{"application/fhir+ndjson", "ndjson", (*Export).writeLines}

	formats = map[string]format{
		"": bundleFormat, "bundle": bundleFormat, "json": bundleFormat, "ndjson": linesFormat,
		"application/fhir+ndjson": linesFormat, "application/fhir ndjson": linesFormat, "application/ndjson": linesFormat,
		"phr":  {linesFormat.mediaType, "phr", (*Export).writeLines},
		"sphr": {"application/zip", "sphr", (*Export).writeArchive},
	}
)

// MediaType is that of the export's format.
func (x *Export) MediaType() string { return formats[x.options.Format].mediaType }

// FileName says nothing of the patient.
func (x *Export) FileName() string {
	return "health-record-" + x.view.now.Format(time.DateOnly) + "." + formats[x.options.Format].extension
}

// Write streams the export, one resource at a time.
func (x *Export) Write(w io.Writer) error {
	buffered := bufio.NewWriterSize(w, 64<<10)
	if err := formats[x.options.Format].write(x, buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// each gives the Patient, then what the export lacks, then the rest, so that a
// file which is cut short has still said it. Only served resources have a reference.
func (x *Export) each(write func(reference string, resource jsontext.Value) error) error {
	for i, it := range x.items {
		o, err := x.view.open(it)
		if err != nil {
			return err
		}
		if source := it.source(); x.stamp && source != "" {
			o.changeMeta(func(meta object) { meta["source"] = encode(source) })
		}
		if tags := x.view.tags(); i == 0 && len(tags) > 0 {
			o.tag(tags...) // a file of lines has nowhere else for the note
		}
		if err := write(it.reference(), o.resourceJSON()); err != nil {
			return err
		}
		if i > 0 {
			continue
		}
		for _, statement := range append(x.noneKnown(), x.outcomes()...) {
			if err := write("", statement); err != nil {
				return err
			}
		}
	}
	return nil
}

func (x *Export) writeLines(w io.Writer) error {
	return x.each(func(_ string, resource jsontext.Value) error {
		_, err := w.Write(append(resource, '\n'))
		return err
	})
}

func (x *Export) writeBundle(w io.Writer) error {
	head := bundle{ResourceType: "Bundle", Type: "collection", Meta: bundleMeta{x.view.tags()}, Timestamp: x.view.now.UTC().Format(time.RFC3339)}
	if x.options.partial() {
		head.Meta.Tag = append(head.Meta.Tag, subsetted)
	}
	before := string(bytes.TrimSuffix(encode(head), []byte("}"))) + `,"entry":[` + "\n"
	err := x.each(func(reference string, resource jsontext.Value) error {
		entry := bundleEntry{Resource: resource}
		if x.base != "" && reference != "" {
			entry.FullURL = x.base + "/" + reference
		}
		_, err := w.Write(append([]byte(before), encode(entry)...))
		before = ",\n"
		return err
	})
	if err == nil {
		_, err = io.WriteString(w, "\n]}\n")
	}
	return err
}

func (x *Export) writeArchive(w io.Writer) error {
	archive := zip.NewWriter(w)
	add := func(name string, write func(io.Writer) error) error {
		file, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: x.view.now})
		if err != nil {
			return err
		}
		return write(file)
	}
	content := func(data []byte) func(io.Writer) error {
		return func(w io.Writer) error { _, err := w.Write(data); return err }
	}
	if err := add("Composition.json", content(x.cover())); err != nil {
		return err
	}
	if err := add("record.phr", x.writeLines); err != nil {
		return err
	}
	count := 0
	for _, it := range x.items {
		if it.Type != "DocumentReference" {
			continue
		}
		o, err := x.view.open(it)
		if err != nil {
			return err
		}
		for _, raw := range o.at("content", "attachment") {
			if file := decode[attachment](raw); len(file.Data) > 0 && file.extension() != "" {
				count++
				if err := add("attachments/"+strconv.Itoa(count)+file.extension(), content(file.Data)); err != nil {
					return err
				}
			}
		}
	}
	return archive.Close()
}

type attachment struct {
	ContentType string `json:"contentType"`
	Data        []byte `json:"data"`
}

// extension is empty for a kind of file that is left inside its resource: one that
// could be taken for a record, or run as a page.
func (a attachment) extension() string {
	kind, _, _ := mime.ParseMediaType(strings.ToLower(a.ContentType))
	return map[string]string{
		"application/pdf": ".pdf", "image/jpeg": ".jpg", "image/png": ".png", "image/gif": ".gif", "image/tiff": ".tif", "application/dicom": ".dcm",
	}[kind]
}
