package auditor

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/internal/trail"
	"github.com/smartapp/smartapp/internal/web"
)

const recentVerdicts = 10

type queueView struct {
	frame
	Waiting []trail.Flagged
	// First and Next are empty where there is no such page.
	First, Next string
	Verdicts    []store.Found
	// Recorded is the verdict that this auditor has just given, if any.
	Recorded *store.Found
}

func (p *Pages) queuePage(v visit) error {
	ctx := v.Request.Context()
	after, err := strconv.ParseInt(v.DefaultQuery("after", "0"), 10, 64)
	if err != nil {
		return badFilter(&trail.FilterError{Field: "after", Reason: "must be an entry's number"})
	}
	x, err := p.trail.Index(ctx)
	if err != nil {
		return err
	}
	page := &queueView{Waiting: slices.DeleteFunc(p.trail.Queue(x), func(f trail.Flagged) bool { return f.Flags[0] <= after })}
	if after > 0 {
		page.First = "/audit/flags"
	}
	if len(page.Waiting) > pageRows {
		page.Waiting = page.Waiting[:pageRows]
		page.Next = fmt.Sprint("/audit/flags?after=", page.Waiting[pageRows-1].Flags[0])
	}
	verdicts, _, err := p.find(ctx, store.AuditQuery{Action: trail.Assessment, NewestFirst: true}, recentVerdicts)
	if err != nil {
		return err
	}
	var seen *audit.TamperError
	for _, e := range verdicts {
		if seen = cmp.Or(seen, e.Fault); e.Fault == nil {
			page.Verdicts = append(page.Verdicts, e)
		}
		if page.Recorded == nil && e.Actor == v.actor && e.Request == v.Query("recorded") {
			page.Recorded = &e
		}
	}
	if page.frame, err = p.frame(v, x, "flags", "Flags", seen); err != nil {
		return err
	}
	return web.Render(v.Context, pages, http.StatusOK, "queue.html", page)
}
