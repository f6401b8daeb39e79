package insights

import (
	"regexp"
	"slices"
	"strings"
)

// site is where a medicine acts. Any but systemic takes it out of the drug pairs,
// so that takes plain evidence.
type site string

const (
	systemic site = ""
	skin     site = "skin" // and the nose, mouth or vagina
	eyeOrEar site = "eye or ear"
	airways  site = "airways"
)

// ofForm follows a part of the body where that tells a form ("eye drops") and not a complaint ("eye pain").
const ofForm = `\W*($|\d|(drop|oint|sol|susp|gel|cream|spray|powder|tablet|capsule|insert|ring|pessar|supposit|ovule|use|route)\w*)`

var (
	wholeBody   = regexp.MustCompile(`\b(by mouth|oral|orally|po|iv|intravenous\w*|intramuscular\w*|subcutaneous\w*|inject\w*|infusion|rectal\w*|under the tongue|sublingual|(feeding|nasal|gastric) tube)\b`)
	onlyInMouth = regexp.MustCompile(`\b(mouthwash|rinse|paste)\b`)
	inEyeOrEar  = regexp.MustCompile(`\b(ophthalmic|otic|auricular)\b|\b(ocular|eyes?|ears?)\b` + ofForm)
	inVagina    = regexp.MustCompile(`\bvaginally\b|\bvaginal\b` + ofForm)
	onSurface   = regexp.MustCompile(`\b(topical\w*|cream|ointment|gel|lotion|shampoo|foam|nostrils?)\b|\b(cutaneous|nasal|nose)\b` + ofForm)
	inAirways   = regexp.MustCompile(`\b(inhal\w*|nebuli\w*)\b`)
	swallowed   = regexp.MustCompile(`\b(tablets?|tabs?|capsules?|caps?|liqui\w*|soft gels?)\b`)
	patch       = regexp.MustCompile(`\b(patch\w*|transdermal)\b`)
	// applied is how directions for a local medicine begin.
	applied   = regexp.MustCompile(`^\W*(apply|rub|massage|instill?|inhale|insert|swish|((use|place|put|administer|spray) )?\S+ (drops?|sprays?|puffs?|application))\b`)
	rubbedIn  = regexp.MustCompile(`^\W*(apply|rub|massage)\b.*\b(affected|skin|scalp|rash)\b`)
	droppedIn = regexp.MustCompile(`\bdrops?\b.*\b(in|into|to) (\w+ ){0,2}(eyes?|ears?)\b`)
	// These brands come in no other form.
	eyeOrEarBrand = regexp.MustCompile(`\b(acular|azasite|betoptic|ciloxan|ciprodex|combigan|cosopt|restasis|timoptic|tobradex|vigamox)\b`)
	skinBrand     = regexp.MustCompile(`\b(benzamycin|flector|metrogel|nizoral a-d|pennsaid)\b`)

	localPatches = strings.Fields("capsaicin diclofenac lidocaine")
	// absorbed drugs are put on the skin, in the nose or in the lungs in order to reach the blood.
	absorbed = []string{"benzodiazepine", "ergot alkaloid", "estradiol", "ketorolac", "MAO inhibitor", "naloxone", "nitrate", "opioid", "testosterone", "triptan"}
)

func (d *drug) findSite() site {
	at := d.statedSite()
	if at != eyeOrEar && d.isAny(absorbed) {
		return systemic
	}
	return at
}

// statedSite goes by the route, name and form, and by the directions only where those are silent.
func (d *drug) statedSite() site {
	for _, text := range []string{d.Use.Route, d.Label + " " + d.Use.Form, strings.Join(d.Aliases, " ")} {
		if at, ok := d.siteIn(strings.ToLower(text)); ok {
			return at
		}
	}
	// Later sentences and clauses may speak of another medicine.
	directions, _, _ := strings.Cut(strings.ReplaceAll(strings.ToLower(d.Use.Directions), ". ", ";"), ";")
	if !applied.MatchString(directions) {
		return systemic
	}
	switch at, stated := d.siteIn(directions); {
	case inAirways.MatchString(directions): // whatever it says of rinsing the mouth
		return airways
	case stated:
		return at
	case droppedIn.MatchString(directions):
		return eyeOrEar
	case rubbedIn.MatchString(directions):
		return skin
	}
	return systemic
}

func (d *drug) siteIn(text string) (at site, stated bool) {
	switch {
	case onlyInMouth.MatchString(text):
		return skin, true
	case wholeBody.MatchString(text):
		return systemic, true
	case inAirways.MatchString(text):
		return airways, true
	case inVagina.MatchString(text):
		return skin, true
	case swallowed.MatchString(text), patch.MatchString(text) && !d.isAny(localPatches):
		return systemic, true
	case inEyeOrEar.MatchString(text), eyeOrEarBrand.MatchString(text):
		return eyeOrEar, true
	case onSurface.MatchString(text), patch.MatchString(text), skinBrand.MatchString(text):
		return skin, true
	}
	return systemic, false
}

func (d *drug) isAny(names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return d.is(drugConcept(name)) })
}
