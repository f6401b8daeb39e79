package fhir

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

var (
	errEncrypted  = errors.New("the archive is encrypted: unpack it with its password and read the result")
	errBadArchive = errors.New("the archive is damaged or cut off")
	errNoFiles    = errors.New("there is no FHIR file in it")
)

func (c *collector) unpackerFor(data []byte) func(data []byte, name string, depth int) error {
	switch {
	case bytes.HasPrefix(data, []byte("\x1f\x8b")):
		return c.addGzip
	case bytes.HasPrefix(data, []byte("PK\x03\x04")), bytes.HasPrefix(data, []byte("PK\x05\x06")):
		return c.addZip
	}
	return nil
}

func (c *collector) addGzip(data []byte, name string, depth int) error {
	r, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return errBadArchive
	}
	unpacked, err := c.budget.readAll(r, 0)
	if errors.Is(err, ErrTooLarge) {
		return err
	}
	if err != nil {
		return errBadArchive
	}
	return c.addFile(unpacked, name, depth)
}

// member is a file in a folder or an archive.
type member struct {
	path string // with slashes, from the top of the folder
	open func() (io.ReadCloser, error)
	// packed is set in an archive, where a file that is no record is an attachment.
	packed bool
}

func (c *collector) addZip(data []byte, name string, depth int) error {
	// The zip package would list every member before any could be counted.
	if bytes.Count(data, []byte("PK\x01\x02")) > maxFiles {
		return tooLarge("the limit is %d files", maxFiles)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written to disk
		return errBadArchive
	}
	var members []member
	for _, file := range archive.File {
		if err := c.budget.spendFile(); err != nil {
			return err
		}
		if file.Flags&1 != 0 {
			return errEncrypted
		}
		if !file.FileInfo().IsDir() {
			members = append(members, member{strings.ReplaceAll(file.Name, `\`, "/"), file.Open, true})
		}
	}
	return c.addMembers(members, name, depth)
}

func (c *collector) addFolder(folder string) error {
	var members []member
	files := os.DirFS(folder)
	err := fs.WalkDir(files, ".", func(name string, item fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case item.IsDir() && isLitter(name):
			return fs.SkipDir
		case !item.IsDir():
			members = append(members, member{name, func() (io.ReadCloser, error) { return openRegular(files, name) }, false})
		}
		return c.budget.spendFile()
	})
	if err != nil {
		return err
	}
	return c.addMembers(members, filepath.Clean(folder), 0)
}

// openRegular refuses pipes and devices, which might never end.
func openRegular(files fs.FS, name string) (io.ReadCloser, error) {
	if info, err := fs.Stat(files, name); err != nil || !info.Mode().IsRegular() {
		return nil, errors.New("the file is not a regular file")
	}
	return files.Open(name)
}

// addMembers reads every record file. One that cannot be read is a gap, unless
// none can be.
func (c *collector) addMembers(members []member, name string, depth int) error {
	before := c.seen
	var firstErr error
	for _, m := range members {
		if isLitter(m.path) {
			continue
		}
		err := c.addMember(m, name+"/"+m.path, depth)
		if _, otherVersion := errors.AsType[versionError](err); otherVersion || errors.Is(err, ErrTooLarge) {
			return err
		}
		if err != nil {
			// Bulk Data files are named after their resource type.
			resourceType, _, _ := strings.Cut(path.Base(m.path), ".")
			c.gaps.add(unreadableFile, sectionsAt(resourceType))
			if firstErr == nil {
				firstErr = inFile("", err)
			}
		}
	}
	switch {
	case c.seen > before:
		return nil
	case firstErr != nil:
		return fmt.Errorf("no file in it could be read: %w", firstErr)
	}
	return errNoFiles
}

var recordExtensions = wordSet(".json .ndjson .jsonl .phr .sphr .xml .gz .zip")

func (c *collector) addMember(m member, name string, depth int) error {
	file, err := m.open()
	if err != nil {
		return err
	}
	defer file.Close()
	var r io.Reader = file
	if !recordExtensions[strings.ToLower(path.Ext(m.path))] {
		// Images and notes lie beside records, but so do records with other names.
		buffered := bufio.NewReader(file)
		if head, _ := buffered.Peek(buffered.Size()); !looksLikeRecord(head) {
			if c.keepOthers && m.packed {
				return c.addAttachment(buffered, m.path, name)
			}
			return nil
		}
		r = buffered
	}
	err = c.addStream(r, name, depth)
	if errors.Is(err, errNotFHIR) && isBulkPaperwork(path.Base(m.path)) {
		return nil
	}
	return err
}

func looksLikeRecord(head []byte) bool {
	text, _ := toUTF8(head)
	text = bytes.TrimLeft(text, jsonSpace)
	return bytes.IndexAny(text, `{["`) == 0 && bytes.Contains(text, []byte("resourceType")) ||
		bytes.HasPrefix(text, []byte("<")) && bytes.Contains(text, []byte(`xmlns="`+fhirNamespace+`"`))
}

func isBulkPaperwork(name string) bool {
	name = strings.ToLower(name)
	return strings.Contains(name, "manifest") || strings.HasPrefix(name, "log.")
}

// isLitter finds hidden files and the copies of attributes that macOS adds.
func isLitter(name string) bool {
	return slices.ContainsFunc(strings.Split(name, "/"), func(part string) bool {
		return part == "__MACOSX" || strings.HasPrefix(part, ".") && part != "." && part != ".."
	})
}
