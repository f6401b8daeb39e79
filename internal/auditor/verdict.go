package auditor

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/internal/trail"
)

// maxComment is in characters.
const maxComment = 2000

// verdictChoice is an outcome of [trail.Assessment].
type verdictChoice struct{ Outcome, Meaning string }

var verdictChoices = []verdictChoice{
	{"upheld", "The summary was wrong"},
	{"record-wrong", "The summary follows the record, and the record is wrong"},
	{"dismissed", "The summary was right"},
	{"inconclusive", "The log does not settle it"},
}

func meaningOf(outcome string) string {
	for _, choice := range verdictChoices {
		if choice.Outcome == outcome {
			return choice.Meaning
		}
	}
	return ""
}

// verdictForm is what an auditor sent, and what is wrong with it.
type verdictForm struct{ Outcome, Comment, Problem string }

func (verdictForm) Choices() []verdictChoice { return verdictChoices }

func (verdictForm) MaxComment() int { return maxComment }

// addVerdict answers the flags up to the entry that the form names, so that none is closed unread.
func (p *Pages) addVerdict(v visit) error {
	id := v.Param("id")
	flags, _, err := p.find(v.Request.Context(), store.AuditQuery{Request: id, Action: review.FlagAction}, maxFlags)
	if err != nil {
		return err
	}
	through, err := strconv.ParseInt(v.PostForm("through"), 10, 64)
	if err != nil {
		return refuse(http.StatusBadRequest, "The form is incomplete", `"through" must be the number of the last flag that the verdict answers.`)
	}
	form := verdictForm{Outcome: v.PostForm("verdict"), Comment: strings.ReplaceAll(strings.TrimSpace(v.PostForm("comment")), "\r\n", "\n")}
	entry, event := trail.AssessmentEntry{Comment: form.Comment}, audit.Event{Action: trail.Assessment, Actor: v.actor, Outcome: form.Outcome, Request: id}
	for _, flag := range flags {
		if flag.Seq <= through && flag.Fault == nil {
			entry.Flags, event.Patient = append(entry.Flags, flag.Seq), flag.Patient
		}
	}
	switch {
	case entry.Flags == nil:
		return refuse(http.StatusNotFound, "There is no such flag", "Nobody had flagged this summary by that entry.")
	case meaningOf(form.Outcome) == "":
		form.Problem = "Choose a verdict: upheld, record-wrong, dismissed or inconclusive."
	case !utf8.ValidString(form.Comment) || utf8.RuneCountInString(form.Comment) > maxComment:
		form.Problem = "The comment must be text of at most " + number(maxComment) + " characters."
	}
	if form.Problem != "" && fromScript(v.Context) {
		return refuse(http.StatusBadRequest, "", form.Problem)
	} else if form.Problem != "" {
		return p.showRequest(v, true, form)
	}
	if err := journal.Write(v.Request.Context(), p.config.DB.AuditLog(), event, entry); err != nil {
		return err
	}
	v.Redirect(http.StatusSeeOther, "/audit/flags?recorded="+url.QueryEscape(id))
	return nil
}
