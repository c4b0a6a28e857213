package milenage

import (
	"fmt"
	"testing"
)

func TestGivesTheKeysOfTheFirstTestSet(t *testing.T) {
	set := testSets()[0]
	rand, autn := set.challenge()
	result := must(must(New(Config{K: set.k, OP: set.op})).Authenticate(t.Context(), rand, autn))
	const want = "b40ba9a3c58b2a05bbf0d987b21bf8cb f769bcd751044604127672711c6d3441"
	if got := fmt.Sprintf("%x %x", result.CK, result.IK); got != want {
		t.Errorf("CK and IK are %s, want %s", got, want)
	}
}
