package audit

import (
	"bytes"
	"fmt"
	"testing"

	"golang.org/x/mod/sumdb/tlog"
)

func TestFrontierAgreesWithTlog(t *testing.T) {
	var all []tlog.Hash
	reader := tlog.HashReaderFunc(func(indexes []int64) ([]tlog.Hash, error) {
		var hashes []tlog.Hash
		for _, index := range indexes {
			hashes = append(hashes, all[index])
		}
		return hashes, nil
	})
	var edge frontier
	for n := range int64(1100) {
		root, err := tlog.TreeHash(n, reader)
		if want := (tlog.Tree{N: n, Hash: root}); err != nil || edge.tree() != want {
			t.Fatalf("tree = %v, want %v (%v)", edge.tree(), want, err)
		}
		record := fmt.Append(nil, n)
		stored, err := tlog.StoredHashes(n, record, reader)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, stored...)
		var want []byte
		for _, hash := range stored {
			want = append(want, hash[:]...)
		}
		if got := edge.add(tlog.RecordHash(record)); !bytes.Equal(got, want) {
			t.Fatalf("leaf %d stores %x, want %x", n, got, want)
		}
	}
}

func TestLeafFormatIsFixed(t *testing.T) {
	row := Row{
		Seq: 1, Time: 258, Action: "view", Outcome: "ok",
		Actor: []byte("a"), Patient: []byte("p"), Request: []byte("r"),
		ActorDigest: []byte("A"), PatientDigest: []byte("P"), RequestDigest: []byte("R"), ContentDigest: []byte("C"),
	}
	const leaf = "smartapp audit entry v1\n" + "\x00\x00\x00\x00\x00\x00\x00\x01" + "\x00\x00\x00\x00\x00\x00\x01\x02" +
		"\x00\x00\x00\x04view\x00\x00\x00\x02ok\x00\x00\x00\x01a\x00\x00\x00\x01p\x00\x00\x00\x01r" +
		"\x00\x00\x00\x01A\x00\x00\x00\x01P\x00\x00\x00\x01R\x00\x00\x00\x01C"
	if leafHash(row) != tlog.RecordHash([]byte(leaf)) {
		t.Error("the leaf format changed, so existing logs would no longer verify")
	}
}
