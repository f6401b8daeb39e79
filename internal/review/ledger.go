package review

import (
	"context"
	"encoding/json"
	"time"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/summarizer"
)

// Ledger is where the review of one patient's summary stands.
type Ledger struct {
	// Revision counts the decisions. Each has to name the one that its reviewer saw.
	Revision int `json:"revision"`
	// Last is nil until someone decides.
	Last *Decision `json:"last,omitempty"`
	// Approval is nil where none stands.
	Approval *Approval `json:"approval,omitempty"`
	// HeldUntil keeps other reviewers out while a decision is being logged.
	HeldUntil time.Time `json:"held_until,omitzero"`
}

// Decision says who decided what.
type Decision struct {
	Status Status    `json:"status"`
	Actor  string    `json:"actor"`
	Name   string    `json:"name"`
	Time   time.Time `json:"time"`
	Reason string    `json:"reason,omitempty"`
}

// Approval is a text, and the chart for which it was approved.
type Approval struct {
	Decision
	Draft     Draft                 `json:"draft"`
	Sentences []summarizer.Sentence `json:"sentences"`
	Edited    bool                  `json:"edited"`
	Overrides []Override            `json:"overrides"`
	// Basis and ProxyBasis are the medicines, allergies and problems that each could see.
	Basis      []string `json:"basis"`
	ProxyBasis []string `json:"proxy_basis"`
	// Unread are those of the three that the reviewer was told could not be read.
	Unread []fhir.Section `json:"unread,omitempty"`
}

// Shares reports whether a draft is the approved text, or is that text opened for editing.
func (l Ledger) Shares(draft Draft) bool {
	a := l.Approval
	return a != nil && (a.Draft.ID == draft.ID || Text(a.Sentences) == Text(draft.Sentences))
}

// Ledger returns a patient's, which is zero where nobody has decided.
func (d Desk) Ledger(ctx context.Context, patient string) (ledger Ledger, err error) {
	value, _, err := d.Store.Get(ctx, ledgerKind, patient)
	if err != nil {
		return ledger, err
	}
	return decodeLedger(value)
}

func decodeLedger(value []byte) (ledger Ledger, err error) {
	if value != nil {
		err = json.Unmarshal(value, &ledger)
	}
	return ledger, err
}

func (d Desk) change(ctx context.Context, patient string, change func(Ledger) (Ledger, error)) error {
	return d.Store.Update(ctx, ledgerKind, patient, time.Now().Add(keptFor), func(old []byte) ([]byte, error) {
		l, err := decodeLedger(old)
		if err != nil {
			return nil, err
		}
		if l, err = change(l); err != nil {
			return nil, err
		}
		return json.Marshal(l)
	})
}
