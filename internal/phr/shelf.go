package phr

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"time"
)

// Store keeps values encrypted, and replaces one in a single step.
type Store interface {
	Get(ctx context.Context, kind, id string) (value []byte, found bool, err error)
	Put(ctx context.Context, kind, id string, value []byte, expires time.Time) error
	Take(ctx context.Context, kind, id string) (value []byte, found bool, err error)
	Update(ctx context.Context, kind, id string, expires time.Time, change func(old []byte) ([]byte, error)) error
}

// Shelf is what is kept for one patient of one EHR, from launch to launch.
type Shelf struct {
	Store Store
	// Patient is their address at the EHR.
	Patient string
}

// All of a patient's imports are one value, so that a change to them is all or nothing.
const (
	importsKind     = "imports"
	preferencesKind = "preferences"
)

var never = time.Date(9000, time.January, 1, 0, 0, 0, 0, time.UTC)

func decodeUploads(value []byte) (uploads []Upload, err error) {
	if len(value) > 0 && json.Unmarshal(value, &uploads) != nil {
		return nil, fmt.Errorf("the stored %s are damaged", importsKind)
	}
	return uploads, nil
}

// Uploads are the imports, oldest first.
func (s Shelf) Uploads(ctx context.Context) ([]Upload, error) {
	value, _, err := s.Store.Get(ctx, importsKind, s.Patient)
	if err != nil {
		return nil, err
	}
	return decodeUploads(value)
}

func (s Shelf) change(ctx context.Context, change func([]Upload) ([]Upload, error)) error {
	return s.Store.Update(ctx, importsKind, s.Patient, never, func(old []byte) ([]byte, error) {
		uploads, err := decodeUploads(old)
		if err == nil {
			uploads, err = change(uploads)
		}
		if err != nil {
			return nil, err
		}
		return json.Marshal(uploads)
	})
}

// Add stores an import, unless the same one is there. It returns the one that is.
func (s Shelf) Add(ctx context.Context, upload Upload) (stored Import, added bool, err error) {
	err = s.change(ctx, func(uploads []Upload) ([]Upload, error) {
		size := upload.Size
		for _, other := range uploads {
			if size += other.Size; other.ID == upload.ID {
				stored, added = other.Import, false
				return uploads, nil
			}
		}
		if len(uploads) >= maxImports || size > MaxUploadBytes {
			return nil, refuse(http.StatusRequestEntityTooLarge,
				"There is no room for this file: the limit is %d imports, and %d MiB in all. Remove one first. Nothing was added.", maxImports, MaxUploadBytes>>20)
		}
		// The name is what tells one source from another on the chart.
		own := upload
		for n := 2; slices.ContainsFunc(uploads, func(other Upload) bool { return other.Name == own.Name }); n++ {
			own.Name = fmt.Sprintf("%s (%d)", upload.Name, n)
		}
		stored, added = own.Import, true
		return append(uploads, own), nil
	})
	return stored, added, err
}

// ErrNoImport is the refusal to remove an import that is not there.
var ErrNoImport = refuse(http.StatusNotFound, "There is no such import. It may have been removed already.")

// Remove deletes an import for good.
func (s Shelf) Remove(ctx context.Context, id string) error {
	return s.change(ctx, func(uploads []Upload) ([]Upload, error) {
		i := slices.IndexFunc(uploads, func(upload Upload) bool { return upload.ID == id })
		if i < 0 {
			return nil, ErrNoImport
		}
		return slices.Delete(uploads, i, i+1), nil
	})
}

// Preferences is the Consent that the patient has set, or nil.
func (s Shelf) Preferences(ctx context.Context) (json.RawMessage, error) {
	value, _, err := s.Store.Get(ctx, preferencesKind, s.Patient)
	return value, err
}

// SetPreferences replaces the patient's Consent, or with nil, removes it.
func (s Shelf) SetPreferences(ctx context.Context, consent json.RawMessage) error {
	if consent == nil {
		_, _, err := s.Store.Take(ctx, preferencesKind, s.Patient)
		return err
	}
	return s.Store.Put(ctx, preferencesKind, s.Patient, consent, never)
}
