package server

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"testing"

	"pgregory.net/rapid"

	"github.com/smartapp/smartapp/internal/fixture"
)

var warmStyle = fields{
	"color_background": "#fdf6e9", "color_text": "#303030", "color_highlight": "#5a2d82", "color_error": "#00ff00",
	"dim_font_size": "15px", "font_family_body": "'Lucida Grande', Georgia, serif;",
}

func styledAt(address func(*hospital) string, style habit) *hospital {
	return &hospital{habits: map[string]habit{
		tokenPath:     editing(func(h *hospital, _ *http.Request, body fields) { body["smart_style_url"] = address(h) }),
		"/style.json": style,
	}}
}

func ownStyle(h *hospital) string { return h.url + "/style.json" }

func TestTheEHRsStyleIsReadOnceWithoutTheToken(t *testing.T) {
	t.Parallel()
	h := styledAt(ownStyle, replying(http.StatusOK, warmStyle))
	s := connected(t, h)
	for range 2 {
		u, page := s.visit(h)
		has(t, page.body, `href="style.css"`)
		css := u.get(page.url + "style.css").want(http.StatusOK).body
		has(t, css, "scheme: light", "--page: #fdf6e9", "--text: #303030", "--accent: #5a2d82", `"Lucida Grande", "Georgia", serif`, "0.938rem")
		lacks(t, css, "#00ff00")
	}
	equal(t, "requests", len(h.requests("/style.json")), 1)
	equal(t, "Authorization", h.requests("/style.json")[0].Header.Get("Authorization"), "")
}

func TestAnUnusableStyleChangesNothing(t *testing.T) {
	t.Parallel()
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("another origin was asked for the style") }))
	t.Cleanup(other.Close)
	for name, h := range map[string]*hospital{
		"another origin": styledAt(func(*hospital) string { return other.URL }, absent),
		"a redirect": styledAt(ownStyle, func(_ *hospital, w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, other.URL, http.StatusFound)
		}),
		"not found":   styledAt(ownStyle, absent),
		"not a URL":   styledAt(func(*hospital) string { return "::" }, absent),
		"mid grey":    styledAt(ownStyle, replying(http.StatusOK, fields{"color_background": "#888", "color_text": "#000", "dim_font_size": "2px"})),
		"further CSS": styledAt(ownStyle, replying(http.StatusOK, fields{"color_background": "#fff}#allergies{display:none", "font_family_body": "a;}#allergies{display:none"})),
	} {
		u, page := connected(t, h).visit(h)
		equal(t, name, u.get(page.shows("Peanut").url+"style.css").want(http.StatusOK).body, "")
	}
	lacks(t, smartStyle{Background: "#fff", Text: "#eee", Highlight: "#69b5ce"}.css(), "--text", "--accent")
}

func TestAStyleYieldsOnlyOurOwnRules(t *testing.T) {
	rules := regexp.MustCompile(`^(@media screen and \(prefers-color-scheme: (light|dark)\) \{ :root \{( --\w+: #[0-9a-f]{6};)+ \} \}\n|` +
		`(body|h1, h2) \{ font-family: (("[\w -]+"|[a-z-]+), )+sans-serif; \}\n|body:not\(\.lay\) \{ font-size: [\d.]+rem; \}\n)*$`)
	value := rapid.OneOf(rapid.String(), rapid.StringMatching(`(#fff|#000|#[0-9a-f]{6}|1\dpx|NaN|Arial|serif)[,;{}"'\\\n a]{0,4}`))
	fixture.Property(t, func(t *rapid.T) {
		v := rapid.SliceOfN(value, 6, 6).Draw(t, "values")
		if css := (smartStyle{v[0], v[1], v[2], v[3], v[4], v[5]}).css(); !rules.MatchString(css) {
			t.Fatal(css)
		}
	})
}
