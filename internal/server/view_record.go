package server

import (
	"fmt"
	"strings"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/phr"
)

// recordView is the page on which a record is added to, downloaded and shared.
type recordView struct {
	Who        identityView
	Own, Proxy bool
	// Done or Problem is the result of a form, and Where the id of the section that shows it.
	Done, Problem, Where string
	Imports              []importView
	MaxMiB               int
	// Restricted is set where Consent limits this user's downloads.
	Restricted bool
	Topics     []topicView
	// Unread is set where nothing is shared because the EHR's Consent could not be read.
	Unread bool
	// Finer is set where the patient's Consent says more than the form can.
	Finer bool
}

type importView struct {
	ID, Name, Added, Holds string
	ByClinician            bool
	Notes                  []string
}

type topicView struct {
	Key, Name string
	Chosen    bool
	// Limit says how far the EHR's Consent keeps the topic back.
	Limit string
}

func (page *recordView) addTopics(own, atEHR phr.Policy) {
	limits := map[phr.Reach]string{phr.None: "Kept private by a choice on file with your provider.", phr.Some: "Partly kept private by a choice on file with your provider."}
	page.Unread = atEHR.Unread()
	for _, topic := range phr.Topics {
		chosen, allowed := own.Reach(topic.Types...), atEHR.Reach(topic.Types...)
		view := topicView{Key: topic.Key, Name: topic.Name, Chosen: chosen == phr.All}
		if !page.Unread {
			view.Limit = limits[allowed]
		}
		page.Topics, page.Finer = append(page.Topics, view), page.Finer || chosen == phr.Some
		page.Restricted = page.Restricted || !page.Own && min(chosen, allowed) != phr.All
	}
}

func newImportView(stored phr.Import) importView {
	var holds []string
	for _, topic := range phr.Topics {
		count := 0
		for typeName, n := range stored.Counts {
			if typeName != "Medication" && phr.TopicOf(typeName).Key == topic.Key {
				count += n
			}
		}
		if count > 0 {
			holds = append(holds, fmt.Sprintf("%s (%d)", strings.ToLower(topic.Name), count))
		}
	}
	return importView{
		ID: stored.ID, Name: stored.Name, Added: chart.LayDateText(fhir.Date(stored.Added.Format(time.DateOnly))),
		Holds: strings.Join(holds, ", "), ByClinician: stored.AddedBy == chart.ForClinician, Notes: stored.Notes,
	}
}
