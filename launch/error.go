package launch

import "github.com/smartapp/smartapp/auth"

// Error is a refused launch: an HTTP Status, a Code for programs and a Message
// for the person. It holds no secret and no patient data.
type Error = auth.Error

const relaunch = " Open the app again from the EHR."

func refuse(status int, code, message string) *Error {
	return &Error{Status: status, Code: code, Message: message}
}
