package model

import (
	"math/bits"
	"unicode/utf8"
)

// Tokens are estimated, since each model counts its own way. Clinical text in
// JSON runs at three to four characters a token.
const (
	denseBytes       = 3
	sparseCharacters = 6
)

// leastCut is less than any context leaves of a prompt. From an unknown
// server, a lower count is a placeholder or leaves out what was cached.
const leastCut = 256

// tokens errs on the high side.
func (q Question) tokens() int { return (len(q.System) + len(q.User)) / denseBytes }

// wasCut reports whether the server read far fewer tokens than the prompt can
// have. It takes less to show a cut where the count is what a cut leaves: a
// context or half of one, which is a power of two, and a few tokens.
func (c *Client) wasCut(q Question, read int) bool {
	if !c.profile.cutsPrompts || read <= 0 || c.profile.name == generic && read < leastCut {
		return false
	}
	const slack = 4
	characters := float64(utf8.RuneCountInString(q.System) + utf8.RuneCountInString(q.User))
	power := 1 << (bits.Len(uint(read+slack)) - 1)
	return float64(read) < characters/sparseCharacters || read <= power+slack && float64(read) < characters/4.5
}
