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

type listView struct {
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

func (p *Pages) listPage(v visit) error {
	ctx := v.Request.Context()
	f, err := readFilter(v.Request.URL.RawQuery)
	if _, fromForm := v.GetQuery("from_time"); fromForm && err == nil {
		v.Redirect(http.StatusFound, listURL(f)) // an address worth keeping has no empty fields
		return nil
	}
	page, status := &listView{Filter: f, From: newMoment(f.From), To: newMoment(f.To)}, http.StatusOK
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

// fillRows pages by key: "before" leads to older entries, and "after" alone to newer ones.
func (p *Pages) fillRows(ctx context.Context, x *trail.Index, page *listView) (seen *audit.TamperError, err error) {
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
	page.addLinks(entries, backward, more)
	return seen, nil
}

// addLinks takes the page's entries oldest first. more is set if the search, in its direction, had others still.
func (page *listView) addLinks(entries []store.Found, backward, more bool) {
	f := page.Filter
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
		return
	}
	newer, older := whole, whole
	newer.After, older.Before = entries[len(entries)-1].Seq, entries[0].Seq
	if backward && f.Before != 0 || !backward && more {
		page.Newer = listURL(newer)
	}
	if more || f.After != 0 {
		page.Older = listURL(older)
	}
}

// fillChoices offers what the log holds, and what the address asks for.
func (p *Pages) fillChoices(ctx context.Context, page *listView) error {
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
