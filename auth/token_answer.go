package auth

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"net/http"
	"regexp"
	"strconv"
	"strings"
)

var wholeNumber = regexp.MustCompile(`^[0-9]+$`)

// tidyAnswer mends what x/oauth2 would refuse a usable token for: JSON that is
// labelled as text, and fields of a near type. It reads at most maxDocument.
func tidyAnswer(resp *http.Response) (*http.Response, error) {
	defer resp.Body.Close()
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxDocument))
	if err != nil {
		return nil, err
	}
	var fields map[string]json.RawMessage
	if json.Unmarshal(bytes.TrimPrefix(body, []byte("\ufeff")), &fields) == nil && fields != nil {
		tidyFields(fields)
		if body, err = json.Marshal(fields); err != nil {
			return nil, err
		}
		resp.Header.Set("Content-Type", "application/json")
	}
	resp.Body, resp.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
	return resp, nil
}

func tidyFields(fields map[string]json.RawMessage) {
	// An unreadable life is one that was not given: a 401 will show its end.
	seconds, err := strconv.ParseFloat(strings.Trim(string(fields["expires_in"]), `" `), 64)
	if delete(fields, "expires_in"); err == nil && math.Abs(seconds) <= math.MaxInt32 {
		fields["expires_in"] = strconv.AppendInt(nil, int64(math.Ceil(seconds)), 10)
	}
	// Taken as written, since a float would round a long id into someone else's.
	if patient := fields["patient"]; wholeNumber.Match(patient) {
		fields["patient"] = strconv.AppendQuote(nil, string(patient))
	}
}
