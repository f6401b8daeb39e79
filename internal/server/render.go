package server

import (
	"bytes"
	"embed"
	"html/template"
	"net/http"

	"github.com/gin-gonic/gin"
)

//go:embed pages static
var files embed.FS

var pages = template.Must(template.ParseFS(files, "pages/*.html"))

// render fills a buffer first, so that half a page is never sent.
func render[View any](c *gin.Context, status int, name string, view View) error {
	var page bytes.Buffer
	if err := pages.ExecuteTemplate(&page, name, view); err != nil {
		return refuse(http.StatusInternalServerError, "The page could not be drawn.")
	}
	c.Data(status, "text/html; charset=utf-8", page.Bytes())
	return nil
}

func serveStatic(c *gin.Context) {
	http.ServeFileFS(c.Writer, c.Request, files, "static/"+c.Param("file"))
}
