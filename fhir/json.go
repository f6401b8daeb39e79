package fhir

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/go-json-experiment/json/jsontext"
)

var (
	errNotFHIR = errors.New("the file is JSON but not FHIR: nothing in it has a resourceType")
	errCutOff  = errors.New("the file is cut off before its end")
	errTooDeep = tooLarge("the limit is %d Bundles, lists or archives inside one another", maxWrapping)
)

// addJSON reads a run of JSON values: one document, or one on each line.
func (c *collector) addJSON(data []byte, at place) error {
	s := newScanner(data)
	for len(bytes.TrimLeft(data[s.InputOffset():], jsonSpace)) > 0 {
		if err := c.addValue(s, at); err != nil {
			return err
		}
	}
	return nil
}

// addValue reads a resource, a Bundle, a list, or any of them inside a string.
func (c *collector) addValue(s scanner, at place) error {
	if at.depth > maxWrapping {
		return errTooDeep
	}
	inner := at
	inner.depth++
	if s.PeekKind() == '[' {
		if err := c.budget.spendResource(); err != nil {
			return err
		}
		return s.items(func() error { return c.addValue(s, inner) })
	}
	resourceType := typeOf(s.rest())
	if resourceType == "Bundle" && s.PeekKind() == '{' {
		return c.addBundle(s, inner)
	}
	raw, err := s.value()
	if err != nil {
		return err
	}
	if raw[0] == '"' {
		// An error here is half a surrogate pair, which has been replaced.
		text, _ := jsontext.AppendUnquote(nil, raw)
		if bytes.Contains(text, typeKey[1:len(typeKey)-1]) && jsontext.Value(text).IsValid(scanning) {
			if err := c.budget.spendDecoded(len(text)); err != nil {
				return err
			}
			return c.addJSON(text, inner)
		}
	}
	return c.addResource(resourceType, raw, at)
}

// describeSyntax says where JSON goes wrong. The decoder's own message would
// quote the record.
func describeSyntax(data []byte, err error) error {
	var syntax *jsontext.SyntacticError
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return errCutOff
	case !errors.As(err, &syntax):
		return err
	case syntax.Err != nil && syntax.Err.Error() == "exceeded max depth": // it has no sentinel
		return tooLarge("the limit is %d levels of JSON", 10_000)
	}
	before := data[:min(int(syntax.ByteOffset), len(data))]
	column := len(before) - bytes.LastIndexByte(before, '\n')
	return fmt.Errorf("the file is not valid JSON at line %d, column %d", 1+bytes.Count(before, []byte("\n")), column)
}
