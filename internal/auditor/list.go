package auditor

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/internal/trail"
	"github.com/smartapp/smartapp/internal/web"
)

// A page ends at whichever it reaches first.
const (
	pageRows    = 50
	pageEntries = 500
)

type entriesView struct {
	frame
	Filter   trail.Filter
	Filtered bool
	From, To moment
	// Problem is why the filter cannot be used.
	Problem           *trail.FilterError
	Actions, Outcomes []string
	Rows              []*row
	// Each of these is empty where there is no such page.
	Newest, Newer, Older string
	Exports              []exportLink
}

type exportLink struct {
	trail.Format
	URL string
}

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
	if last := r.Kinds[len(r.Kinds)-1].Outcome; outcomes == nil && (last == "started" || last == "sent") {
		return []string{last}
	} else if outcomes == nil {
		return []string{"ok"}
	}
	return outcomes
}

func (p *Pages) entriesPage(v visit) error {
	ctx := v.Request.Context()
	f, err := readFilter(v.Request.URL.RawQuery)
	if _, fromForm := v.GetQuery("from_time"); fromForm && err == nil {
		v.Redirect(http.StatusFound, listURL(f)) // an address worth keeping has no empty fields
		return nil
	}
	page, status := &entriesView{Filter: f, From: newMoment(f.From), To: newMoment(f.To)}, http.StatusOK
	if page.Problem, _ = errors.AsType[*trail.FilterError](err); page.Problem != nil && fromScript(v.Context) {
		return badFilter(page.Problem)
	}
	x, err := p.trail.Index(ctx)
	if err != nil {
		return err
	}
	var seen *audit.TamperError
	if page.Problem != nil {
		status = http.StatusBadRequest
	} else if seen, err = p.fillRows(ctx, x, page); err != nil {
		return err
	}
	if err := p.fillChoices(ctx, page); err != nil {
		return err
	}
	if page.frame, err = p.frame(v, x, "log", "Log", seen); err != nil {
		return err
	}
	return web.Render(v.Context, pages, status, "list.html", page)
}

func badFilter(err error) error {
	return refuse(http.StatusBadRequest, "The filter cannot be used", "The parameter "+err.Error()+".")
}

// fillRows pages by key: "before" leads to older entries, and "after" alone to newer ones.
func (p *Pages) fillRows(ctx context.Context, x *trail.Index, page *entriesView) (seen *audit.TamperError, err error) {
	f := page.Filter
	backward := f.After == 0 || f.Before != 0
	var entries []store.Found
	keys, more := map[rowKey]bool{}, false
	for e, err := range p.trail.Search(ctx, x, f, backward, false) {
		if err != nil {
			return nil, err
		}
		if keys[keyOf(e)] = true; len(keys) > pageRows || len(entries) == pageEntries {
			more = true
			break
		}
		entries, seen = append(entries, e), cmp.Or(seen, e.Fault)
	}
	if backward {
		slices.Reverse(entries)
	}
	page.Rows = groupRows(entries)

	whole := f
	whole.After, whole.Before = 0, 0
	page.Filtered = whole != trail.Filter{}
	for _, format := range trail.Formats {
		query := filterValues(whole)
		query.Set("format", format.Name)
		page.Exports = append(page.Exports, exportLink{format, "/audit/export?" + query.Encode()})
	}
	if f != whole {
		page.Newest = listURL(whole)
	}
	if len(entries) == 0 {
		return nil, nil
	}
	newer, older := whole, whole
	newer.After, older.Before = entries[len(entries)-1].Seq, entries[0].Seq
	if backward && f.Before != 0 || !backward && more {
		page.Newer = listURL(newer)
	}
	if more || f.After != 0 {
		page.Older = listURL(older)
	}
	return seen, nil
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

// fillChoices offers what the log holds, and what the address asks for.
func (p *Pages) fillChoices(ctx context.Context, page *entriesView) error {
	kinds, err := p.config.DB.AuditKinds(ctx)
	actions, outcomes := []string{"", page.Filter.Action}, []string{"", page.Filter.Outcome}
	for _, kind := range kinds {
		actions, outcomes = append(actions, string(kind.Action)), append(outcomes, kind.Outcome)
	}
	slices.Sort(actions)
	slices.Sort(outcomes)
	page.Actions, page.Outcomes = slices.Compact(actions)[1:], slices.Compact(outcomes)[1:]
	return err
}
