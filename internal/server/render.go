package server

import (
	"embed"
	"html/template"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/internal/web"
)

//go:embed pages static
var files embed.FS

var pages = template.Must(template.ParseFS(files, "pages/*.html"))

func serveStatic(c *gin.Context) {
	http.ServeFileFS(c.Writer, c.Request, files, "static/"+c.Param("file"))
}

func render[View any](c *gin.Context, status int, name string, view View) error {
	return web.Render(c, pages, status, name, view)
}

// notice is a page with no record on it. It may offer a link, which opens in a new window, or submit a form.
type notice struct {
	Title, Message string
	Link           web.Link
	Form           *form
}

type form struct {
	Action string
	Fields map[string]string
}

// serveOpenAPI gives the description of the JSON routes, which a test holds to the routes and their answers.
func serveOpenAPI(c *gin.Context) {
	http.ServeFileFS(c.Writer, c.Request, files, "static/openapi.json")
}
