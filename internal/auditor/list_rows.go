package auditor

import (
	"cmp"
	"slices"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/internal/trail"
)

// row is what one user did under one request, as far as this page goes.
type row struct {
	// Entry is the newest, and First the number of the oldest.
	store.Found
	First int64
	// Kinds are in the order in which they first happened.
	Kinds []store.AuditKind
}

func (r *row) URL() string {
	if r.Request == "" {
		return entryURL(r.Seq)
	}
	return requestURL(r.Request)
}

// Kind says what several steps add up to, if that shows.
func (r *row) Kind() string {
	switch actions := r.Actions(); {
	case len(actions) == 1:
	case slices.Contains(actions, audit.Launch):
		return "Launch"
	case slices.Contains(actions, audit.Prompt), slices.Contains(r.Kinds, store.AuditKind{Action: audit.View, Outcome: "summary"}):
		return "Summary"
	}
	return ""
}

// Actions names each action once.
func (r *row) Actions() (actions []audit.Action) {
	for _, kind := range r.Kinds {
		if !slices.Contains(actions, kind.Action) {
			actions = append(actions, kind.Action)
		}
	}
	return actions
}

// Outcomes are those that stand out, or else the only one. Several routine steps come to "ok".
func (r *row) Outcomes() (outcomes []string) {
	for _, kind := range r.Kinds {
		if (tone(kind.Outcome) != "" || len(r.Kinds) == 1 || kind.Outcome == trail.SignedOut) && !slices.Contains(outcomes, kind.Outcome) {
			outcomes = append(outcomes, kind.Outcome)
		}
	}
	switch last := r.Kinds[len(r.Kinds)-1].Outcome; {
	case outcomes != nil:
		return outcomes
	case last == "started" || last == "sent": // it has not ended
		return []string{last}
	}
	return []string{"ok"}
}

// rowKey has a number only for an entry that stands alone.
type rowKey struct {
	request, actor string
	seq            int64
}

func keyOf(e store.Found) rowKey {
	if e.Request == "" {
		return rowKey{seq: e.Seq}
	}
	return rowKey{request: e.Request, actor: e.Actor}
}

// groupRows takes entries oldest first, and gives rows newest first.
func groupRows(entries []store.Found) (rows []*row) {
	byKey := map[rowKey]*row{}
	for _, e := range entries {
		r := byKey[keyOf(e)]
		if r == nil {
			r = &row{First: e.Seq}
			byKey[keyOf(e)], rows = r, append(rows, r)
		}
		r.Found = e
		if kind := (store.AuditKind{Action: e.Action, Outcome: e.Outcome}); !slices.Contains(r.Kinds, kind) {
			r.Kinds = append(r.Kinds, kind)
		}
	}
	slices.SortFunc(rows, func(a, b *row) int { return cmp.Compare(b.Seq, a.Seq) })
	return rows
}
