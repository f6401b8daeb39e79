package server

import (
	"net/http"

	"github.com/gin-gonic/gin"
)

// serveOpenAPI gives the description of the JSON routes, which a test holds to the routes and their answers.
func serveOpenAPI(c *gin.Context) {
	http.ServeFileFS(c.Writer, c.Request, files, "static/openapi.json")
}
