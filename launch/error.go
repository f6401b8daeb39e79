package launch

import (
	"net/http"

	"github.com/smartapp/smartapp/auth"
)

// Error is a refused launch: an HTTP Status, a Code for programs and a Message
// for the person. It holds no secret and no patient data.
type Error = auth.Error

const relaunch = " Open the app again from the EHR."

func refuse(status int, code, message string) *Error {
	return &Error{Status: status, Code: code, Message: message}
}

// otherBrowser names the EHR, so that the person can be offered a new sign-in there.
func otherBrowser(how, issuer string) *Error {
	refusal := refuse(http.StatusForbidden, "other_browser",
		"This launch "+how+" another browser, or this browser did not keep the app's cookie."+relaunch)
	refusal.Issuer = issuer
	return refusal
}

func ended(why string) *Error {
	return refuse(http.StatusNotFound, "launch_ended", "This launch "+why+"."+relaunch)
}
