package sandbox

import (
	"bytes"
	"embed"
	"fmt"
	"net/http"
	"net/url"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
)

//go:embed pages
var pageFiles embed.FS

// page is what the templates draw on. Each uses the fields that it needs.
type page struct {
	Title    string
	BasePath string
	HomeURL  string

	Patients []patientView // the list
	// StandaloneURL and AuditURL are empty while the list is a standalone launch's sign-in.
	StandaloneURL, AuditURL string

	Patient          patientView // the chart
	Role             role
	Sections         []ChartSection
	FrameURL, TabURL string

	Accounts []roleLink // the staff sign-in

	Problem string
}

type patientView struct {
	ID, Name, About   string
	Details, Warnings []string
	Roles             []roleLink
}

type roleLink struct {
	Role role
	URL  string
}

func (e *EHR) servePatients(w http.ResponseWriter, _ *http.Request) {
	p := page{Title: "Patients", AuditURL: e.appURL + "/audit/", StandaloneURL: e.appURL + "/launch/standalone?" + url.Values{"iss": {e.fhirURL()}}.Encode()}
	for _, rec := range e.patients {
		p.Patients = append(p.Patients, e.view(rec))
	}
	e.render(w, http.StatusOK, "patients.html", p)
}

// serveSignIn is the list of patients, with each link going on with the authorization request.
func (e *EHR) serveSignIn(w http.ResponseWriter, query url.Values) {
	p := page{Title: "Sign in"}
	for _, rec := range e.patients {
		v := e.view(rec)
		for i, link := range v.Roles {
			query.Set("patient", rec.ID)
			query.Set("role", link.Role.Name)
			v.Roles[i].URL = e.authURL() + "/authorize?" + query.Encode()
		}
		p.Patients = append(p.Patients, v)
	}
	e.render(w, http.StatusOK, "patients.html", p)
}

func (e *EHR) serveChart(w http.ResponseWriter, r *http.Request) {
	s, ok := e.chooseSession(w, r)
	if !ok {
		return
	}
	s.framed = true
	p := page{
		Title:    s.role.Place,
		Patient:  e.view(s.patient),
		Role:     s.role,
		Sections: s.patient.Chart,
		FrameURL: e.launchURL(s),
		TabURL:   e.pageURL("/launch", s.patient, s.role),
	}
	e.render(w, http.StatusOK, "chart.html", p)
}

func (e *EHR) serveLaunch(w http.ResponseWriter, r *http.Request) {
	if s, ok := e.chooseSession(w, r); ok {
		http.Redirect(w, r, e.launchURL(s), http.StatusFound)
	}
}

func serveStyle(w http.ResponseWriter, r *http.Request) {
	http.ServeFileFS(w, r, pageFiles, "pages/sandbox.css")
}

// chooseSession reads the patient and role parameters, and answers a refusal itself.
func (e *EHR) chooseSession(w http.ResponseWriter, r *http.Request) (session, bool) {
	s := e.chosenSession(r.URL.Query())
	if s.patient == nil {
		e.render(w, http.StatusNotFound, "problem.html", page{Title: "No such patient", Problem: "The sandbox has no patient with that id."})
		return session{}, false
	}
	if s.role == (role{}) {
		e.render(w, http.StatusBadRequest, "problem.html", page{Title: "No such role", Problem: "The role must be clinician, patient or proxy."})
		return session{}, false
	}
	return s, true
}

// pageURL is absolute so that a visitor who typed localhost for 127.0.0.1 moves
// to the app's own site, where the framed app can keep its cookies.
func (e *EHR) pageURL(path string, rec *record, r role) string {
	return e.baseURL + path + "?" + url.Values{"patient": {rec.ID}, "role": {r.Name}}.Encode()
}

func (e *EHR) view(rec *record) patientView {
	v := patientView{ID: rec.ID, Name: rec.Name, About: rec.About, Warnings: rec.Warnings, Details: []string{born(rec.BirthDate)}}
	if v.Name == "" {
		v.Name = "Name not recorded"
	}
	if rec.Gender != "" {
		v.Details = append(v.Details, prose.Capitalise(rec.Gender))
	}
	if rec.Deceased {
		v.Details = append(v.Details, "Deceased")
	}
	for _, r := range roles {
		v.Roles = append(v.Roles, roleLink{Role: r, URL: e.pageURL("/chart", rec, r)})
	}
	return v
}

// born gives no age, which would be wrong for a patient who has died.
func born(date string) string {
	if date == "" {
		return "Birth date not recorded"
	}
	return "Born " + chart.DateText(fhir.Date(date))
}

func (e *EHR) render(w http.ResponseWriter, status int, name string, p page) {
	p.BasePath, p.HomeURL = e.basePath, e.baseURL+"/"
	var body bytes.Buffer
	if err := e.pages.ExecuteTemplate(&body, name, p); err != nil {
		http.Error(w, "The sandbox could not draw this page.", http.StatusInternalServerError)
		return
	}
	// The frame passes through the sandbox's own authorization endpoint, hence 'self'.
	w.Header().Set("Content-Security-Policy", fmt.Sprintf(
		"default-src 'none'; style-src 'self'; img-src data:; frame-src 'self' %s/; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
		e.appURL))
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = body.WriteTo(w)
}
