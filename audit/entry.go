package audit

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"time"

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
	actor, patient, request := l.Digests(e)
	return Row{
		Action:        string(e.Action),
		Outcome:       e.Outcome,
		Actor:         l.cipher.Seal(actorLabel, []byte(e.Actor)),
		Patient:       l.cipher.Seal(patientLabel, []byte(e.Patient)),
		Request:       l.cipher.Seal(requestLabel, []byte(e.Request)),
		ActorDigest:   actor,
		PatientDigest: patient,
		RequestDigest: request,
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
	Entry
	leaf tlog.Hash
}

// open checks one row by itself, apart from its place in the tree.
func (l *Log) open(row Row, head Head) (entry, *TamperError) {
	e, fault := l.openColumns(row)
	if fault == nil {
		fault = l.openContent(&e, row, head)
	}
	return e, fault
}

func (l *Log) openColumns(row Row) (entry, *TamperError) {
	leaf := leafHash(row)
	if !hmac.Equal(row.MAC, l.cipher.Digest(leafLabel, leaf[:])) {
		return entry{}, &TamperError{row.Seq, "it was changed, moved or forged"}
	}
	actor, actorErr := l.cipher.Open(actorLabel, row.Actor)
	patient, patientErr := l.cipher.Open(patientLabel, row.Patient)
	request, requestErr := l.cipher.Open(requestLabel, row.Request)
	if actorErr != nil || patientErr != nil || requestErr != nil {
		return entry{}, &TamperError{row.Seq, "it cannot be decrypted"}
	}
	event := Event{Action: Action(row.Action), Outcome: row.Outcome, Actor: string(actor), Patient: string(patient), Request: string(request)}
	return entry{Entry{Seq: row.Seq, Time: time.UnixMicro(row.Time).UTC(), Event: event}, leaf}, nil
}

func (l *Log) openContent(e *entry, row Row, head Head) *TamperError {
	if len(row.Content) == 0 {
		if row.Seq > head.ErasedThrough {
			return &TamperError{row.Seq, "its content is missing, and no erasure is recorded"}
		}
		e.Erased = true
		return nil
	}
	salted, err := l.cipher.Open(contentLabel, row.Content)
	if digest := sha256.Sum256(salted); err != nil || !bytes.Equal(digest[:], row.ContentDigest) {
		return &TamperError{row.Seq, "its content was changed"}
	}
	if len(salted) > saltSize {
		e.Content = salted[saltSize:]
	}
	return nil
}
