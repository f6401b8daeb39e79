package fhir

import (
	"bytes"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// toUTF8 decodes text and trims what editors leave around it. It reports
// whether the encoding is in doubt.
func toUTF8(data []byte) (text []byte, doubtful bool) {
	if enc := encodingOf(data); enc != nil {
		if decoded, err := enc.NewDecoder().Bytes(data); err == nil {
			data = decoded
		}
	}
	if !utf8.Valid(data) {
		data, doubtful = fromWindows1252(data)
	}
	return bytes.TrimRight(bytes.TrimLeft(data, "\ufeff"), "\x00\x1a"+jsonSpace), doubtful
}

var declaredEncoding = regexp.MustCompile(`^<\?xml[^>]*encoding=["']([\w-]+)`)

// encodingOf goes by a byte order mark, by the zero bytes of a first character
// that is ASCII, or by an XML declaration. It is nil for UTF-8 and the unmarked.
func encodingOf(data []byte) encoding.Encoding {
	if len(data) < 4 {
		return nil
	}
	switch head := string(data[:4]); {
	case head == "\xff\xfe\x00\x00", head[0] != 0 && head[1:] == "\x00\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case head[:2] == "\x00\x00":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case head[:2] == "\xff\xfe", head[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case head[:2] == "\xfe\xff", head[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	if match := declaredEncoding.FindSubmatch(data[:min(len(data), 200)]); match != nil && !utf8.Valid(data) {
		// Editors change the encoding and leave the declaration.
		if enc, err := htmlindex.Get(string(match[1])); err == nil && !bytes.HasPrefix(bytes.ToLower(match[1]), []byte("utf")) {
			return enc
		}
	}
	return nil
}

// fromWindows1252 converts only the bytes that are not UTF-8, so that files
// joined from both encodings come out right. Such a mixture is doubtful, as is a
// run of these bytes, which is a word in some other alphabet.
func fromWindows1252(data []byte) (text []byte, doubtful bool) {
	text = make([]byte, 0, len(data)+len(data)/16)
	for run := 0; len(data) > 0; {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
			run++
		} else {
			run = 0
		}
		doubtful = doubtful || run >= 4 || r == utf8.RuneError || size > 1 && r != '\ufeff'
		text, data = utf8.AppendRune(text, r), data[size:]
	}
	return text, doubtful
}
