package audit

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"

	"golang.org/x/mod/sumdb/tlog"
)

// These strings are part of the stored format: changing one orphans every log.
const (
	leafPrefix   = "smartapp audit entry v1\n"
	actorLabel   = "audit actor"
	patientLabel = "audit patient"
	requestLabel = "audit request"
	contentLabel = "audit content"
	leafLabel    = "audit leaf"
	headLabel    = "audit head"
)

// saltSize keeps erased content from being guessed from its digest.
const saltSize = 32

// seal fills in all of a row that does not depend on its place in the log, so
// that the slow work is done before the head is locked.
func (l *Log) seal(e Event) Row {
	salted := make([]byte, saltSize, saltSize+len(e.Content))
	rand.Read(salted)
	salted = append(salted, e.Content...)
	digest := sha256.Sum256(salted)
	return Row{
		Action:        string(e.Action),
		Outcome:       e.Outcome,
		Actor:         l.cipher.Seal(actorLabel, []byte(e.Actor)),
		Patient:       l.cipher.Seal(patientLabel, []byte(e.Patient)),
		Request:       l.cipher.Seal(requestLabel, []byte(e.Request)),
		ActorDigest:   l.cipher.Digest(actorLabel, []byte(e.Actor)),
		PatientDigest: l.cipher.Digest(patientLabel, []byte(e.Patient)),
		RequestDigest: l.cipher.Digest(requestLabel, []byte(e.Request)),
		ContentDigest: digest[:],
		Content:       l.cipher.Seal(contentLabel, salted),
	}
}

// leafHash covers every column but Hashes and MAC, which are made from it.
func leafHash(row Row) tlog.Hash {
	leaf := append(make([]byte, 0, 1024), leafPrefix...)
	leaf = binary.BigEndian.AppendUint64(leaf, uint64(row.Seq))
	leaf = binary.BigEndian.AppendUint64(leaf, uint64(row.Time))
	for _, field := range [][]byte{
		[]byte(row.Action), []byte(row.Outcome),
		row.Actor, row.Patient, row.Request,
		row.ActorDigest, row.PatientDigest, row.RequestDigest,
		row.ContentDigest,
	} {
		leaf = binary.BigEndian.AppendUint32(leaf, uint32(len(field)))
		leaf = append(leaf, field...)
	}
	return tlog.RecordHash(leaf)
}

// entry is a row that has been authenticated and decrypted.
type entry struct {
	Event
	leaf   tlog.Hash
	erased bool
}

// open checks one row by itself, apart from its place in the tree.
func (l *Log) open(row Row, head Head) (entry, *TamperError) {
	e := entry{Event: Event{Action: Action(row.Action), Outcome: row.Outcome}, leaf: leafHash(row)}
	if !hmac.Equal(row.MAC, l.cipher.Digest(leafLabel, e.leaf[:])) {
		return entry{}, &TamperError{row.Seq, "it was changed, moved or forged"}
	}
	actor, actorErr := l.cipher.Open(actorLabel, row.Actor)
	patient, patientErr := l.cipher.Open(patientLabel, row.Patient)
	request, requestErr := l.cipher.Open(requestLabel, row.Request)
	if actorErr != nil || patientErr != nil || requestErr != nil {
		return entry{}, &TamperError{row.Seq, "it cannot be decrypted"}
	}
	e.Actor, e.Patient, e.Request = string(actor), string(patient), string(request)

	if len(row.Content) == 0 {
		if row.Seq > head.ErasedThrough {
			return entry{}, &TamperError{row.Seq, "its content is missing, and no erasure is recorded"}
		}
		e.erased = true
		return e, nil
	}
	salted, err := l.cipher.Open(contentLabel, row.Content)
	if digest := sha256.Sum256(salted); err != nil || !bytes.Equal(digest[:], row.ContentDigest) {
		return entry{}, &TamperError{row.Seq, "its content was changed"}
	}
	if len(salted) > saltSize {
		e.Content = salted[saltSize:]
	}
	return e, nil
}
