package server

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/internal/phr"
	"github.com/smartapp/smartapp/launch"
)

var errProxyImports = refuse(http.StatusForbidden, "Only the patient or a clinician can see, add or remove imported records.")

// addImport takes the file that open finds in the request's body. It reports whether the import is new.
func (s *Server) addImport(c *gin.Context, l *launch.Launch, open func(body io.Reader) (file io.Reader, name string, err error)) (stored phr.Import, added bool, err error) {
	if l.Role == launch.Proxy {
		return stored, false, errProxyImports
	}
	if c.Request.ContentLength > phr.MaxUploadBytes+maxFormBytes {
		return stored, false, phr.ErrTooLarge
	}
	p, err := s.keptOrNew(c.Request.Context(), l)
	if err != nil {
		return stored, false, err
	}
	var upload *phr.Upload
	if err := s.upload(c, func(body io.Reader) error {
		file, name, err := open(body)
		if err == nil {
			upload, err = phr.ReadUpload(file, name, &p.record.Patient, time.Now())
		}
		return err
	}); err != nil {
		return stored, false, err
	}
	upload.AddedBy, stored = viewers[l.Role], upload.Import
	err = s.auditChange(c, l, journal.Import, recordEntry{Import: &upload.Import}, func(ctx context.Context, shelf phr.Shelf) (_ string, err error) {
		if stored, added, err = shelf.Add(ctx, *upload); !added {
			return "unchanged", err
		}
		return "added", err
	})
	return stored, added, err
}

func (s *Server) importRecord(c *gin.Context, l *launch.Launch) error {
	query, err := url.ParseQuery(c.Request.URL.RawQuery)
	name := query.Get("name")
	if query.Del("name"); err != nil || phr.CheckNoParameters(query.Encode()) != nil {
		return refuse(http.StatusBadRequest, "An import takes only the parameter name.")
	}
	_, disposition, _ := mime.ParseMediaType(c.GetHeader("Content-Disposition"))
	stored, added, err := s.addImport(c, l, func(body io.Reader) (io.Reader, string, error) {
		return body, cmp.Or(name, disposition["filename"]), nil
	})
	if err != nil {
		return err
	}
	text := "This record had been imported already, so nothing changed."
	if added {
		count := 0
		for _, n := range stored.Counts {
			count += n
		}
		text = fmt.Sprintf("The record was imported. Resources in it: %d.", count)
	}
	c.Header("Location", s.config.PublicURL+"/l/"+l.ID+"/imports/"+stored.ID)
	c.Data(http.StatusOK, phr.MediaType, phr.Success(append([]string{text}, stored.Notes...)...))
	return nil
}

// imports leaves out, for the patient, the counts and notes of a file that a clinician
// added: it may hold entries that are not for the patient.
func (s *Server) imports(ctx context.Context, l *launch.Launch) ([]phr.Import, error) {
	if l.Role == launch.Proxy {
		return nil, errProxyImports
	}
	uploads, err := s.shelf(l).Uploads(ctx)
	list := []phr.Import{}
	for _, upload := range uploads {
		if l.Role == launch.Patient && upload.AddedBy != chart.ForPatient {
			upload.Counts, upload.Notes = map[string]int{}, []string{}
		}
		list = append(list, upload.Import)
	}
	return list, err
}

func (s *Server) listImports(c *gin.Context, l *launch.Launch) error {
	list, err := s.imports(c.Request.Context(), l)
	if err != nil {
		return err
	}
	if err := s.auditRecord(c, l, journal.Read, "ok", recordEntry{}); err != nil {
		return err
	}
	c.JSON(http.StatusOK, struct {
		Imports []phr.Import `json:"imports"`
	}{list})
	return nil
}

func (s *Server) removeImport(c *gin.Context, l *launch.Launch, id string) error {
	list, err := s.imports(c.Request.Context(), l)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(list, func(stored phr.Import) bool { return stored.ID == id })
	if i < 0 {
		return phr.ErrNoImport
	}
	return s.auditChange(c, l, journal.Import, recordEntry{Import: &list[i]}, func(ctx context.Context, shelf phr.Shelf) (string, error) {
		return "removed", shelf.Remove(ctx, id)
	})
}

func (s *Server) deleteImport(c *gin.Context, l *launch.Launch) error {
	err := s.removeImport(c, l, c.Param("id"))
	if err == nil {
		c.Status(http.StatusNoContent)
	}
	return err
}
