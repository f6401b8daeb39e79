package server

import (
	"encoding/hex"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// smartStyle is the part of SMART's style document that the pages take up. The
// colours of warnings stay ours, so that they mean the same in every EHR.
type smartStyle struct {
	Background string `json:"color_background"`
	Text       string `json:"color_text"`
	Highlight  string `json:"color_highlight"`
	FontSize   string `json:"dim_font_size"`
	BodyFont   string `json:"font_family_body"`
	Headings   string `json:"font_family_heading"`
}

// css writes each value afresh from what was parsed, and leaves out any that would be hard to read.
func (s smartStyle) css() string {
	css := s.palette()
	if fonts := fontList(s.BodyFont); fonts != "" {
		css += "body { font-family: " + fonts + "; }\n"
	}
	if fonts := fontList(s.Headings); fonts != "" {
		css += "h1, h2 { font-family: " + fonts + "; }\n"
	}
	// In rem, so that it follows the reader's own setting. Patients keep their larger text.
	if px, err := strconv.ParseFloat(strings.TrimSuffix(s.FontSize, "px"), 64); err == nil && px >= 13 && px <= 20 {
		css += fmt.Sprintf("body:not(.lay) { font-size: %.3grem; }\n", px/16)
	}
	return css
}

// palette applies to the colour scheme whose other colours are legible on the EHR's background.
func (s smartStyle) palette() string {
	page, ok := parseColor(s.Background)
	var scheme string
	switch {
	case ok && page.luminance() >= 0.8:
		scheme = "light"
	case ok && page.luminance() <= 0.03:
		scheme = "dark"
	default:
		return ""
	}
	rules := "--page: " + page.String() + ";"
	// Text and the accent also stand on tinted panels, hence more than WCAG's 4.5.
	if text, ok := parseColor(s.Text); ok && contrast(text, page) >= 7 {
		rules += " --text: " + text.String() + ";"
	}
	if accent, ok := parseColor(s.Highlight); ok && contrast(accent, page) >= 5.5 {
		rules += " --accent: " + accent.String() + ";"
	}
	return "@media screen and (prefers-color-scheme: " + scheme + ") { :root { " + rules + " } }\n"
}

type color [3]byte

// parseColor reads #rgb and #rrggbb.
func parseColor(text string) (color, bool) {
	digits, ok := strings.CutPrefix(strings.TrimSpace(text), "#")
	if len(digits) == 3 {
		digits = string([]byte{digits[0], digits[0], digits[1], digits[1], digits[2], digits[2]})
	}
	channels, err := hex.DecodeString(digits)
	if !ok || err != nil || len(channels) != 3 {
		return color{}, false
	}
	return color(channels), true
}

func (c color) String() string { return "#" + hex.EncodeToString(c[:]) }

// luminance and contrast are as WCAG 2 defines them.
func (c color) luminance() (sum float64) {
	for i, weight := range []float64{0.2126, 0.7152, 0.0722} {
		if channel := float64(c[i]) / 255; channel <= 0.04045 {
			sum += weight * channel / 12.92
		} else {
			sum += weight * math.Pow((channel+0.055)/1.055, 2.4)
		}
	}
	return sum
}

func contrast(a, b color) float64 {
	x, y := a.luminance()+0.05, b.luminance()+0.05
	return max(x, y) / min(x, y)
}

var (
	fontName    = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9 -]{0,49}$`)
	genericFont = regexp.MustCompile(`^(serif|sans-serif|monospace|system-ui)$`)
)

const maxFonts = 12

// fontList is empty unless every name is plain.
func fontList(text string) string {
	names := strings.Split(strings.TrimRight(text, "; "), ",")
	for i, name := range names {
		names[i] = strings.Trim(name, ` "'`)
		if !fontName.MatchString(names[i]) || i >= maxFonts {
			return ""
		}
		if !genericFont.MatchString(names[i]) {
			names[i] = `"` + names[i] + `"`
		}
	}
	return strings.Join(append(names, "sans-serif"), ", ")
}
