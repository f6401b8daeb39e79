package server

import "github.com/smartapp/smartapp/chart"

// whatItMeasures tells a patient what a test is, and never what its result means.
// The wording is model-written. The keys are the vocabulary's names.
var whatItMeasures = map[string]string{
	"albumin":           "A protein that the liver makes.",
	"ALT":               "A check on the liver.",
	"AST":               "A check on the liver.",
	"BMI":               "Weight compared with height.",
	"BNP":               "A sign of how hard the heart is working.",
	"BUN":               "A waste that the kidneys clear from the blood.",
	"calcium":           "A mineral for bones, muscles and nerves.",
	"creatinine":        "A waste that the kidneys clear from the blood.",
	"CRP":               "A sign of inflammation in the body.",
	"eGFR":              "How well the kidneys clean the blood.",
	"ejection fraction": "How much of its blood the heart pumps out with each beat.",
	"fasting glucose":   "Sugar in the blood after some hours without food.",
	"ferritin":          "How much iron the body has stored.",
	"glucose":           "Sugar in the blood at the time of the test.",
	"HbA1c":             "Average blood sugar over about three months.",
	"HDL cholesterol":   "Often called “good” cholesterol.",
	"hematocrit":        "How much of the blood is red cells.",
	"hemoglobin":        "The part of the blood that carries oxygen.",
	"INR":               "How long blood takes to clot.",
	"LDL cholesterol":   "Often called “bad” cholesterol.",
	"NT-proBNP":         "A sign of how hard the heart is working.",
	"platelet count":    "The cells that help blood to clot.",
	"potassium":         "A mineral for the heart and muscles.",
	"PSA":               "A protein that the prostate makes.",
	"sodium":            "A salt that balances the body's water.",
	"total cholesterol": "All the kinds of cholesterol in the blood.",
	"triglycerides":     "A kind of fat in the blood.",
	"TSH":               "A check on the thyroid gland.",

	"urine albumin-to-creatinine ratio": "How much protein passes into the urine.",
	"white blood cell count":            "The cells that fight infection.",
}

func explainResult(f *chart.Fact) string {
	if v := f.Latest().Value; v.Answer != nil && (&chart.Value{Answer: v.Answer, Text: v.Text}).StandsOut() {
		return "This means that the test found what it looks for."
	}
	return whatItMeasures[f.Name]
}
