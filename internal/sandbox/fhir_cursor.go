package sandbox

import (
	"encoding/hex"
	"net/url"
	"strings"
)

// cursorTail is long, and changes if a client decodes it and encodes it again.
var cursorTail = strings.Repeat("%2f~|,%7E", 600)

// newCursor hides a search, such as Observation?patient=1&_offset=50. It needs no
// secrecy, since the token is checked against the search as for any other.
func newCursor(search string) string { return hex.EncodeToString([]byte(search)) + cursorTail }

func openCursor(cursor string) (search string, ok bool) {
	hidden, intact := strings.CutSuffix(cursor, cursorTail)
	decoded, err := hex.DecodeString(hidden)
	return string(decoded), intact && err == nil
}

// cursorIn returns the cursor in an address, exactly as it was sent.
func cursorIn(address *url.URL) string {
	for pair := range strings.SplitSeq(address.RawQuery, "&") {
		if name, value, _ := strings.Cut(pair, "="); name == "sessionID" || name == "_getpages" {
			return value
		}
	}
	return ""
}
