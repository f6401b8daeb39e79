// Package web is what the launch pages (package server) and the audit pages
// (package auditor) do alike. Start with [Problem]: a handler returns an error,
// and [Explain] decides what the client is told of it.
package web

import (
	"bytes"
	"fmt"
	"html/template"
	"mime"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"
)

// Link is a way on that a page offers. One with no URL is not shown.
type Link struct{ Text, URL string }

// Render fills a buffer first, so that half a page is never sent.
func Render[View any](c *gin.Context, pages *template.Template, status int, name string, view View) error {
	var page bytes.Buffer
	if err := pages.ExecuteTemplate(&page, name, view); err != nil {
		return fmt.Errorf("draw %s: %w", name, err)
	}
	c.Data(status, "text/html; charset=utf-8", page.Bytes())
	return nil
}

// Download marks the answer as a file to be saved.
func Download(c *gin.Context, mediaType, fileName string) {
	c.Header("Content-Type", mediaType)
	c.Header("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": fileName}))
}

// BreakOff fails every further write, so that a download which was cut short
// does not end in good order and pass for the whole.
func BreakOff(c *gin.Context) error {
	return http.NewResponseController(c.Writer).SetWriteDeadline(time.Unix(1, 0))
}
