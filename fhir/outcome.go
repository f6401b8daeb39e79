package fhir

import (
	"slices"
	"strings"
)

// outcomeIssue is an issue of an OperationOutcome, without its free text.
type outcomeIssue uint8

const (
	issuePartial     outcomeIssue = iota // results were withheld or cut short
	issueProblem                         // any other error or warning
	issueUnsupported                     // a warning that a parameter was ignored
)

// Epic's own codes, which come as warnings of the general code "processing".
const (
	epicNoResults  = "4101"
	epicPartial    = "4119"
	epicSuppressed = "59204"
)

type operationOutcome struct {
	Issue []struct {
		Severity    string          `json:"severity"`
		Code        string          `json:"code"`
		Details     CodeableConcept `json:"details"`
		Diagnostics string          `json:"diagnostics"`
	} `json:"issue"`
}

// issuesOf leaves out only the issues that are known to cost no results.
func issuesOf(raw []byte) []outcomeIssue {
	outcome, _, err := unmarshal[operationOutcome](raw)
	if err != nil {
		return []outcomeIssue{issueProblem}
	}
	var issues []outcomeIssue
	for _, issue := range outcome.Issue {
		warning := issue.Severity == "warning"
		switch {
		case slices.Contains([]string{"suppressed", "incomplete", "too-costly", "forbidden", "timeout"}, issue.Code),
			issue.Details.hasCode(epicPartial, epicSuppressed):
			issues = append(issues, issuePartial)
		case issue.Severity == "information",
			warning && (issue.Code == "not-found" || issue.Code == "informational" || issue.Details.hasCode(epicNoResults)):
		case warning && issue.Code == "not-supported":
			issues = append(issues, issueUnsupported)
		default:
			issues = append(issues, issueProblem)
		}
	}
	return issues
}

func (g gapSet) addOutcomes(issues []outcomeIssue, sections sectionSet) {
	for _, issue := range issues {
		if issue == issuePartial {
			g.add(reportedPartial, sections)
		} else {
			g.add(reportedProblem, sections)
		}
	}
}

// blamesTheQuery reports whether an error's body says that the search was at
// fault. athenahealth answers 403 for a missing parameter, and says so in words.
func blamesTheQuery(body []byte) bool {
	outcome, _, err := unmarshal[operationOutcome](body)
	if err != nil {
		return false
	}
	for _, issue := range outcome.Issue {
		words := strings.ToLower(issue.Details.Text + " " + issue.Diagnostics)
		if issue.Code == "required" || issue.Code == "not-supported" || strings.Contains(words, "required") && strings.Contains(words, "parameter") {
			return true
		}
	}
	return false
}

// An export says what it lacks in an OperationOutcome. Under each of these
// systems, an issue's code is a [Section], or DispensesCode.
const (
	UnreadSystem   = "urn:smartapp:unread"
	WithheldSystem = "urn:smartapp:withheld"
	DispensesCode  = "dispenses"
)

var (
	leftUnread   = cause{one: "The file says that not everything could be read when it was made"}
	leftWithheld = cause{one: "The file says that the patient's sharing preferences withheld entries from it"}
)

// restrictedViewTag is the system of the tag on the Patient of a patient's or a proxy's export.
var restrictedViewTag = []byte(`"urn:smartapp:view"`)

var restrictedView = cause{one: "The file was made from a view that may not show everything in the record"}

// addExportOutcome reports whether raw is an export's account of what it lacks, and takes it if so.
func (c *collector) addExportOutcome(raw []byte) bool {
	outcome, _, err := unmarshal[operationOutcome](raw)
	if err != nil {
		return false
	}
	found := gapSet{}
	for _, issue := range outcome.Issue {
		known := issue.Severity == "information" && issue.Code == "informational"
		for _, coding := range issue.Details.Coding {
			why, ours := map[string]cause{UnreadSystem: leftUnread, WithheldSystem: leftWithheld}[coding.System]
			switch {
			case ours && slices.Contains(Sections(), Section(coding.Code)):
				found.add(why, setOf(Section(coding.Code)))
			case ours && coding.Code == DispensesCode:
				found.add(unreadDispenses, noSections)
			}
			known = known || ours
		}
		if !known {
			return false
		}
	}
	c.gaps.merge(found)
	return true
}
