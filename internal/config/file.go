package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/smartapp/smartapp/internal/ehr"
)

const maxFileBytes = 4 << 20

// file is the config file.
type file struct {
	EHRs []ehr.Settings `toml:"ehr"`
	accessTables
}

// readFile refuses an unknown key, since a misspelt one would silently do nothing.
// Its errors give the line and not its text, which may hold a secret.
func readFile(path string) (file, error) {
	text, err := readText(path)
	if err != nil {
		return file{}, fmt.Errorf("the config file: %w", err)
	}
	if !utf8.Valid(text) {
		return file{}, fmt.Errorf("%s is not UTF-8: save it in that encoding", path)
	}
	var content file
	err = toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&content)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		var problems []error
		for _, key := range unknown.Errors {
			line, _ := key.Position()
			problems = append(problems, fmt.Errorf("%s, line %d: there is no setting %.80q", path, line, strings.Join(key.Key(), ".")))
		}
		return file{}, errors.Join(problems...)
	}
	if fault, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, column := fault.Position()
		return file{}, fmt.Errorf("%s, line %d, column %d: this is not TOML, or not the kind of value that the setting takes (text goes in straight quotes, a list in brackets, and each EHR under [[ehr]])", path, line, column)
	}
	if err != nil {
		return file{}, fmt.Errorf("%s: %w", path, err)
	}
	return content, within(path, content.settle(filepath.Dir(path)))
}

// readText reads a small file as UTF-8. Windows tools add a byte order mark, or write UTF-16.
func readText(path string) ([]byte, error) {
	opened, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer opened.Close()
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(opened, unicode.BOMOverride(transform.Nop)), maxFileBytes+1))
	if len(text) > maxFileBytes {
		err = fmt.Errorf("%s is larger than %d MiB", path, maxFileBytes>>20)
	}
	return text, err
}

// within says, on each line of an error, where the fault is.
func within(place string, err error) error {
	if err == nil {
		return nil
	}
	return errors.New(place + ": " + strings.ReplaceAll(err.Error(), "\n", "\n"+place+": "))
}
