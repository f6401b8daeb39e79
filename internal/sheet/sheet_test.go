package sheet

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func read(text string) ([]Row, error) {
	known := []string{"a", "b", "c"}
	return Read(File{"own.csv", []byte(text)}, func(heading string) string {
		if slices.Contains(known, heading) {
			return heading
		}
		return ""
	}, [2]string{"a", "b"}, known)
}

func TestNoCellIsLostOrChangedSilently(t *testing.T) {
	for text, want := range map[string]string{
		"a,b,d\n1,2,\n1,2,3":      `line 1: the heading "d" is not known; the headings are a, b, c, and notes`,
		"Title\na,b,,c\n1,2,3,4":  "line 2: column 3 has no heading; the headings are a, b, c",
		"1,2,\na,b,c\n1,2,3":      "line 1: the row is above the header on line 2",
		"a,b\n1,war\u00adfarin":   `line 2: "war\u00adfarin" has the control or invisible character U+00AD`,
		"a,b\n1,2\n1,\x1b[1mbold": `line 3: "\x1b[1mbold" has the control or invisible character U+001B`,
	} {
		if _, err := read(text); err == nil || !strings.HasPrefix(err.Error(), "own.csv, "+want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestWhatMayGoUnread(t *testing.T) {
	rows, err := read("Our table, 2026\nDraft,,,,,\na,b,Notes,Remarks,empty,\n1,\"2\n\u00a03\",x\u200b,y,,\n")
	if diff := cmp.Diff([]Row{{4, map[string]string{"a": "1", "b": "2 3"}}}, rows); err != nil || diff != "" {
		t.Error(err, diff)
	}
}
