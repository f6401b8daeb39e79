package fhir

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// ReadOptions says how to read a record from files.
type ReadOptions struct {
	// PatientID chooses among several people. It is optional otherwise.
	PatientID string
	// KeepOthers fills [Record.Others], with a DocumentReference for each attachment in an archive.
	KeepOthers bool
	// Strict refuses an input unless it has a Patient resource, and every entry
	// in it can be read and is that person's. The Patient then takes the security
	// labels of the input's Bundles and documents.
	Strict bool
}

// Read reads one patient's record from r, in any format that ReadFiles takes.
// The name is the Origin of its resources and starts the errors about it.
// A *bytes.Buffer is read in place, without a copy.
func Read(r io.Reader, name string, opts ReadOptions) (*Record, error) {
	c := newCollector(&budget{}, allSections)
	c.keepOthers = opts.KeepOthers
	if err := c.addStream(r, name, 0); err != nil {
		return nil, inFile(name, err)
	}
	return c.fileRecord(opts)
}

// ReadFiles reads one patient's record from files, folders and, for "-", stdin.
// A file may be FHIR R4 as JSON, NDJSON or XML, and may be packed by gzip or zip.
func ReadFiles(paths []string, stdin io.Reader, opts ReadOptions) (*Record, error) {
	c := newCollector(&budget{}, allSections)
	c.keepOthers = opts.KeepOthers
	done := map[string]bool{}
	for _, path := range paths {
		if done[path] {
			continue
		}
		done[path] = true
		var err error
		if path == "-" && stdin != nil {
			path = "standard input"
			err = c.addStream(stdin, path, 0)
		} else {
			err = c.addPath(path)
		}
		if err != nil {
			return nil, inFile(path, err)
		}
	}
	return c.fileRecord(opts)
}

func inFile(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if name == "" {
		return err
	}
	return fmt.Errorf("%s: %w", name, err)
}

func (c *collector) fileRecord(opts ReadOptions) (*Record, error) {
	c.noteSavedSearches()
	a, err := c.assemble(opts.PatientID, false)
	if err != nil {
		return nil, err
	}
	own := a.ownEntries()
	if opts.Strict {
		if err := a.checkAllRead(); err != nil {
			return nil, err
		}
	}
	if len(own) == 0 && len(a.owners) > 0 {
		return nil, errAllElsewhere
	}
	record := a.record(own)
	if opts.Strict {
		// Whose the resources of other types are is known only now.
		if a.gaps[someoneElse].count > 0 {
			return nil, errSomeoneElse
		}
		record.Patient.Meta.Security = slices.Concat(record.Patient.Meta.Security, c.fileLabels())
	}
	return record, nil
}

func (c *collector) addPath(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return c.addFolder(path)
	}
	return c.addStream(file, path, 0)
}

func (c *collector) addStream(r io.Reader, name string, depth int) error {
	data, err := c.budget.readAll(r, sizeOf(r))
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errCutOff
	}
	if err != nil {
		return err
	}
	return c.addFile(data, name, depth)
}

func sizeOf(r io.Reader) int64 {
	switch r := r.(type) {
	case interface{ Len() int }:
		return int64(r.Len())
	case *os.File:
		if info, err := r.Stat(); err == nil {
			return info.Size()
		}
	}
	return 0
}

var errEmpty = errors.New("the file is empty")

// addFile tells a file's format by its content. It adds nothing if it fails.
func (c *collector) addFile(data []byte, name string, depth int) error {
	if unpack := c.unpackerFor(data); unpack != nil {
		if depth >= maxWrapping {
			return errTooDeep
		}
		return unpack(data, name, depth+1)
	}
	text, doubtful := toUTF8(data)
	file, err := c.parseFile(text, name)
	if err != nil {
		return err
	}
	if err := file.checkVersion(); err != nil {
		return err
	}
	if doubtful {
		file.gaps.add(doubtfulEncoding, noSections)
	}
	c.merge(file)
	return nil
}

// parseFile collects one file apart from the others.
func (c *collector) parseFile(text []byte, name string) (*collector, error) {
	start := bytes.TrimLeft(text, jsonSpace)
	if len(start) == 0 {
		return nil, errEmpty
	}
	if start[0] == '<' {
		var err error
		if text, err = xmlToJSON(start); err != nil {
			return nil, err
		}
		start = text
	}
	resources, decoded := c.budget.resources.Load(), c.budget.decoded.Load()
	file, err := c.collect(text, name, (*collector).addJSON)
	if err != nil && !errors.Is(err, ErrTooLarge) && start[0] != '[' && isNDJSON(text) {
		c.budget.resources.Store(resources)
		c.budget.decoded.Store(decoded)
		file, err = c.collect(text, name, (*collector).addLines)
	}
	switch {
	case file.seen == 0 && !strings.ContainsRune(`{["`, rune(start[0])):
		return nil, describeOther(start)
	case err != nil:
		return nil, describeSyntax(text, err)
	case file.seen == 0:
		return nil, errNotFHIR
	}
	return file, nil
}

func (c *collector) collect(text []byte, name string, read func(*collector, []byte, place) error) (*collector, error) {
	file := newCollector(c.budget, c.atStake)
	file.keepOthers = c.keepOthers
	// A personal health record has a Composition for its cover page.
	top := &scope{origin: name, document: strings.EqualFold(filepath.Ext(name), ".phr")}
	err := read(file, text, place{scope: top})
	file.gaps.addOutcomes(top.outcomes, c.atStake)
	return file, err
}

// describeOther names what people hand over in place of FHIR.
func describeOther(text []byte) error {
	for _, format := range []struct{ start, name string }{
		{"%PDF", "a PDF"},
		{"MSH|", "an HL7 version 2 message"},
		{"shc:/", "a SMART Health Card"},
		{"shlink:/", "a SMART Health Link"},
		{"-----BEGIN PGP", "encrypted"},
		{"age-encryption", "encrypted"},
		{"Salted__", "encrypted"},
	} {
		if bytes.HasPrefix(text, []byte(format.start)) {
			return fmt.Errorf("the file is %s, not FHIR in JSON, NDJSON or XML", format.name)
		}
	}
	if bytes.ContainsFunc(text[:min(len(text), 512)], func(r rune) bool { return r < '\t' }) {
		return errors.New("the file is binary or encrypted, not FHIR in JSON, NDJSON or XML")
	}
	return errors.New("the file is text, but not FHIR in JSON, NDJSON or XML")
}
