package fhir

import (
	"bytes"
	"errors"
	"io"
	"iter"

	"github.com/go-json-experiment/json/jsontext"
)

func lines(data []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for line := range bytes.FieldsFuncSeq(data, func(r rune) bool { return r == '\n' || r == '\r' }) {
			// Files that were joined keep their byte order marks.
			if line = bytes.Trim(line, jsonSpace+"\ufeff"); len(line) > 0 && !yield(line) {
				return
			}
		}
	}
}

// isNDJSON reports whether one of the first lines is a whole resource.
func isNDJSON(data []byte) bool {
	left := 100
	for line := range lines(data) {
		if typeOf(line) != "" && jsontext.Value(line).IsValid(scanning) {
			return true
		}
		if left--; left == 0 {
			break
		}
	}
	return false
}

// addLines reads NDJSON in which some lines are not JSON.
func (c *collector) addLines(data []byte, at place) error {
	var lastErr error
	for line := range lines(data) {
		s := newScanner(line)
		if _, lastErr = s.value(); lastErr == nil && int(s.InputOffset()) == len(line) {
			if err := c.addJSON(line, at); err != nil {
				return err
			}
			continue
		}
		if err := c.budget.spendResource(); err != nil {
			return err
		}
		c.gaps.add(unreadableLine, c.atStakeIn(line))
	}
	if errors.Is(lastErr, io.ErrUnexpectedEOF) {
		c.gaps.add(cutOffLines, c.atStake)
	}
	return nil
}

// atStakeIn says what a broken line may have held.
func (c *collector) atStakeIn(line []byte) sectionSet {
	if typeOf(line) == "" {
		return c.atStake
	}
	for name := range typesNamedIn(line) {
		if _, decoded := kinds[name]; !decoded && !skippedTypes[name] {
			return c.atStake
		}
	}
	return sectionsNamedIn(line)
}
