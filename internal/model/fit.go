package model

import (
	"cmp"
	"sync"
	"time"
)

const (
	// maxExtraRoom keeps a second try within the limit that models set on one reply.
	maxExtraRoom = 16000
	// maxShrinks is how often one question is made smaller. The last time, it is made its smallest.
	maxShrinks = 3
	// limitsLife lets a server that was given more context be used in full again.
	limitsLife = time.Hour
)

// limits are what an endpoint has shown of its size, in tokens. Zero means unknown.
type limits struct {
	context, reply int
	// A prompt of cutFrom tokens or more is silently cut down to cutTo.
	cutFrom, cutTo int
}

// least ignores what is unknown.
func least(a, b int) int { return min(cmp.Or(a, b), cmp.Or(b, a)) }

// limitsMemory shares among questions the limits under which one was answered.
type limitsMemory struct {
	mu     sync.Mutex
	limits limits
	until  time.Time
}

func (m *limitsMemory) get(now time.Time) limits {
	m.mu.Lock()
	defer m.mu.Unlock()
	if now.After(m.until) {
		return limits{}
	}
	return m.limits
}

func (m *limitsMemory) set(l limits, now time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.limits, m.until = l, now.Add(limitsLife)
}

// fitting is one question being made to fit an endpoint.
type fitting struct {
	Question
	limits
	configured int // the context that the operator gave

	// guess holds for this question only, since nothing says that it is right.
	guess     limits
	maxPrompt int
	// wanted is the room for the reply that is worth leaving facts out for.
	wanted  int
	roomier bool
	shrinks int
}

// next shortens the question if it has to, and returns the limit to set on the
// reply. It is false if even the shortest leaves no room for a summary.
func (f *fitting) next(d dialect) (room int, fits bool) {
	room = f.ReplyTokens
	if d.reasons {
		room *= 4
	}
	if f.roomier {
		room += min(3*room, maxExtraRoom)
	}
	room = least(room, least(f.reply, f.guess.reply))
	if f.cutFrom > 0 && f.tokens() >= f.cutFrom {
		f.maxPrompt = least(f.maxPrompt, f.cutTo)
	}
	context, allowed := least(f.configured, least(f.context, f.guess.context)), f.maxPrompt
	if context > 0 {
		allowed = least(allowed, max(context-min(room, f.wanted), 1))
	}
	if allowed > 0 && f.tokens() > allowed && f.Shorten != nil {
		f.System, f.User = f.Shorten(allowed * denseBytes)
	}
	if context > 0 {
		room = min(room, context-f.tokens())
	}
	return room, room >= f.ReplyTokens/4 && (f.cutFrom == 0 || f.tokens() < f.cutFrom)
}

// adjust takes in a failure of a request that had the given room, and reports
// whether the next one would differ in a way that may help.
func (f *fitting) adjust(failure Failure, a answer, d dialect, room int) bool {
	sent := f.tokens()
	switch {
	case failure == errCutOff && !f.roomier:
		// A reply that ends well short of its limit has run into the context.
		if wrote := int(a.completion.Usage.CompletionTokens); wrote > 0 && wrote < room*9/10 {
			room, f.guess.context = wrote, sent+wrote
		}
		f.roomier, f.wanted = true, 2*room
		more, fits := f.next(d)
		return fits && more > room
	case !failure.TooLong() && failure != errLimitTooHigh, f.shrinks == maxShrinks:
		return false
	}
	f.shrinks++
	switch p := a.problem(); {
	case failure == errPromptCut:
		f.cutFrom, f.cutTo = sent, min(int(a.completion.Usage.PromptTokens), sent*2/3)
	case failure == errLimitTooHigh && p.statedReply() > 0 && p.statedReply() < room:
		f.reply = p.statedReply()
	case failure == errLimitTooHigh:
		f.guess.reply = room / 2
	case p.statedContext() > 0 && p.statedContext() < sent+room:
		f.context = p.statedContext()
	default: // it gave no size, or counts more tokens than was estimated
		f.maxPrompt, f.guess.reply = sent*2/3, min(room, f.ReplyTokens/2)
	}
	if f.shrinks == maxShrinks && failure.TooLong() {
		f.maxPrompt = 1
	}
	less, fits := f.next(d)
	return fits && (less < room || f.tokens() < sent)
}
