package fhir

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
)

// MaxBytes is the most that one record may hold, counted after unpacking.
const MaxBytes = 256 << 20

const (
	maxResources     = 500_000   // of any type, unreadable lines included
	maxDecoded       = 512 << 20 // bytes of Go values, since "{}" can decode to hundreds
	maxValues        = 100_000   // in one resource
	maxSlow          = 5_000_000 // values in malformed resources and in bookkeeping, which are slow to read
	maxFiles         = 10_000
	maxWrapping      = 8 // Bundles, lists and strings inside one another; likewise archives
	maxXMLDepth      = 100
	maxXMLMarks      = 12_000_000 // tags and attributes
	maxXMLAttributes = 10_000     // in one tag
	maxXMLNames      = 500        // different names among one element's children
)

// ErrTooLarge means that the input is past a limit of size, depth or count.
var ErrTooLarge = errors.New("the record is too large")

func tooLarge(format string, limit int) error {
	return fmt.Errorf("%w: "+format, ErrTooLarge, limit)
}

// budget counts what one record has used. Concurrent searches share it.
type budget struct {
	bytes, resources, decoded, slow, files atomic.Int64
}

func (b *budget) spendBytes(n int) error {
	if b.bytes.Add(int64(n)) > MaxBytes {
		return tooLarge("the limit is %d MB after unpacking", MaxBytes>>20)
	}
	return nil
}

func (b *budget) spendResource() error {
	if b.resources.Add(1) > maxResources {
		return tooLarge("the limit is %d resources", maxResources)
	}
	return nil
}

func (b *budget) spendDecoded(n int) error {
	if b.decoded.Add(int64(n)) > maxDecoded {
		return tooLarge("its entries need more than %d MB of memory", maxDecoded>>20)
	}
	return nil
}

func (b *budget) spendSlow(values int) error {
	if b.slow.Add(int64(values)) > maxSlow {
		return tooLarge("the limit is %d malformed or bookkeeping values", maxSlow)
	}
	return nil
}

func (b *budget) spendFile() error {
	if b.files.Add(1) > maxFiles {
		return tooLarge("the limit is %d files", maxFiles)
	}
	return nil
}

// maxChunk bounds the room that the last read of a stream leaves unused.
const maxChunk = 128 << 10

// readAll reads r to its end, or until the budget is spent. Knowing the size
// saves copying; it is 0 when unknown.
func (b *budget) readAll(r io.Reader, size int64) ([]byte, error) {
	if size > MaxBytes {
		return nil, b.spendBytes(MaxBytes + 1)
	}
	if buffer, ok := r.(*bytes.Buffer); ok {
		// It is in memory already, and nothing that is read keeps or changes its input.
		data := buffer.Next(buffer.Len())
		return data, b.spendBytes(len(data))
	}
	var chunks [][]byte
	for next := max(size, 0) + bytes.MinRead; ; next = min(2*next, maxChunk) {
		chunk := make([]byte, next)
		n, err := fill(r, chunk)
		if err := b.spendBytes(n); err != nil {
			return nil, err
		}
		chunks = append(chunks, chunk[:n])
		switch {
		case err == nil:
		case !errors.Is(err, io.EOF):
			return nil, err
		case len(chunks) == 1:
			return chunks[0], nil
		default:
			return bytes.Join(chunks, nil), nil
		}
	}
}

// fill differs from io.ReadFull in that a clean end is always io.EOF, so that
// io.ErrUnexpectedEOF still means a stream that was cut off.
func fill(r io.Reader, chunk []byte) (n int, err error) {
	for n < len(chunk) && err == nil {
		var more int
		more, err = r.Read(chunk[n:])
		n += more
	}
	return n, err
}
