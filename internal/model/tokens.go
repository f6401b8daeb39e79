package model

import "unicode/utf8"

// Tokens are estimated, since each model counts its own way. Clinical text in
// JSON runs at three to four characters a token.
const (
	denseBytes       = 3
	sparseCharacters = 6
)

const (
	// maxExtraRoom keeps a second try within the limit that models set on one reply.
	maxExtraRoom = 16000
	// leastCut is less than any context leaves of a prompt. From an unknown
	// server, a lower count is a placeholder or leaves out what was cached.
	leastCut = 256
)

// room is the limit to set on the reply. Where the context size is known, the
// prompt and the reply have to fit in it together.
func (c *Client) room(q Question, d dialect, roomier bool) (int, error) {
	room := q.ReplyTokens
	if d.reasons {
		room *= 4
	}
	if roomier {
		room += min(3*room, maxExtraRoom)
	}
	if c.config.ContextTokens == 0 {
		return room, nil
	}
	left := c.config.ContextTokens - (len(q.System)+len(q.User))/denseBytes
	if left < q.ReplyTokens/4 {
		return 0, errTooLong
	}
	return min(room, left), nil
}

// wasCut reports whether the server read far fewer tokens than the prompt can have.
func (c *Client) wasCut(q Question, read int) bool {
	if !c.profile.cutsPrompts || read <= 0 || c.profile.name == generic && read < leastCut {
		return false
	}
	return read < (utf8.RuneCountInString(q.System)+utf8.RuneCountInString(q.User))/sparseCharacters
}
