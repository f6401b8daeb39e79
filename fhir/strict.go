package fhir

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// ErrNotOnePerson means that a file which has to be about one person is not, or does not say who that is.
var ErrNotOnePerson = errors.New("the file is not about one known person")

var errSomeoneElse = fmt.Errorf("%w: it holds entries about someone else", ErrNotOnePerson)

// tolerable are the gaps that a file can have and still be taken whole: they tell
// what its source left out, or how it was read.
var tolerable = []cause{
	unreadablePart, olderForm, invalidDate, doubtfulEncoding, missingPages, failedRequest, reportedPartial, reportedProblem,
	sectionWithheld, sectionAsText, listedButAbsent, replacedPatient, assumedSubject, rivalVersions, markedDeleted,
	unnamedMedicine, matchedByName, unreadDispenses, otherLeftOut, leftUnread, leftWithheld, restrictedView,
}

// checkAllRead refuses an input of which an entry was lost.
func (a *assembly) checkAllRead() error {
	if a.chosen.person == nil {
		return fmt.Errorf("%w: it has no Patient resource that can be read", ErrNotOnePerson)
	}
	lost := maps.Clone(a.gaps)
	maps.DeleteFunc(lost, func(why cause, _ tally) bool { return slices.Contains(tolerable, why) })
	switch {
	case lost[someoneElse].count > 0:
		return errSomeoneElse
	case lost[unknownSubject].count > 0:
		return fmt.Errorf("%w: it holds entries that cannot be tied to its patient", ErrNotOnePerson)
	case len(lost) > 0:
		worst := lost.causes()[0]
		reason := worst.text(lost[worst].count)
		return errors.New("not all of the file can be read: " + strings.ToLower(reason[:1]) + reason[1:])
	}
	return nil
}
