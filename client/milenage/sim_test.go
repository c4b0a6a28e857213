package milenage

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client"
)

var _ client.SIM = (*SIM)(nil)

type testSet struct {
	k, op, opc                 client.Secret
	rand, sqn, amf             string
	f1, f1Star, f2, f5, f5Star string
}

// testSets is 3GPP's test data for Milenage (TS 35.207, TS 35.208).
func testSets() []testSet {
	return []testSet{{
		"465b5ce8b199b49faa5f0a2ee238a6bc", "cdc202d5123e20f62b6d676ac72cb318", "cd63cb71954a9f4e48a5994e37a02baf",
		"23553cbe9637a89d218ae64dae47bf35", "ff9bb4d0b607", "b9b9",
		"4a9ffac354dfafb3", "01cfaf9ec4e871e9", "a54211d5e3ba50bf", "aa689c648370", "451e8beca43b",
	}, {
		"0396eb317b6d1c36f19c1c84cd6ffd16", "ff53bade17df5d4e793073ce9d7579fa", "53c15671c60a4b731c55b4a441c0bde2",
		"c00d603103dcee52c4478119494202e8", "fd8eef40df7d", "af17",
		"5df5b31807e258b0", "a8c016e51ef4a343", "d3a628ed988620f0", "c47783995f72", "30f1197061c1",
	}, {
		"fec86ba6eb707ed08905757b1bb44b8f", "dbc59adcb6f9a0ef735477b7fadf8374", "1006020f0a478bf6b699f15c062e42b3",
		"9f7c8d021accf4db213ccff0c7f71a6a", "9d0277595ffc", "725c",
		"9cabc3e99baf7281", "95814ba2b3044324", "8011c48c0c214ed2", "33484dc2136b", "deacdd848cc6",
	}, {
		"9e5944aea94b81165c82fbf9f32db751", "223014c5806694c007ca1eeef57f004f", "a64a507ae1a2a98bb88eb4210135dc87",
		"ce83dbc54ac0274a157c17f80d017bd6", "0b604a81eca8", "9e09",
		"74a58220cba84c49", "ac2cc74a96871837", "f365cd683cd92e96", "f0b9c08ad02e", "6085a86c6f63",
	}, {
		"4ab1deb05ca6ceb051fc98e77d026a84", "2d16c5cd1fdf6b22383584e3bef2a8d8", "dcf07cbd51855290b92a07a9891e523e",
		"74b0cd6031a1c8339b2b6ce2b8c4a186", "e880a1b580b6", "9f07",
		"49e785dd12626ef2", "9e85790336bb3fa2", "5860fc1bce351e7e", "31e11a609118", "fe2555e54aa9",
	}}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func unhex(text string) []byte { return must(hex.DecodeString(text)) }

// challenge puts RAND and AUTN together from the published figures alone.
func (s testSet) challenge() (rand, autn [16]byte) {
	autn = [16]byte(unhex(s.sqn + s.amf + s.f1))
	for i, b := range unhex(s.f5) {
		autn[i] ^= b
	}
	return [16]byte(unhex(s.rand)), autn
}

func authenticate(t *testing.T, sim client.SIM, rand, autn [16]byte) (res, auts []byte, err error) {
	result, err := sim.Authenticate(t.Context(), rand, autn)
	return result.RES, result.AUTS, err
}

func TestAnswersTheTestSets(t *testing.T) {
	for i, set := range testSets() {
		for _, cfg := range []Config{{K: set.k, OP: set.op}, {K: set.k, OPc: set.opc}} {
			sim := must(New(cfg))
			rand, autn := set.challenge()
			res, auts, err := authenticate(t, sim, rand, autn)
			f := sim.kernelFor(rand)
			got := fmt.Sprintf("%x %012x %x %x", res, sim.SQN(), f.f1Star(sequence(unhex(set.sqn)), [2]byte(unhex(set.amf))), f.f5Star())
			if want := strings.Join([]string{set.f2, set.sqn, set.f1Star, set.f5Star}, " "); got != want || auts != nil || err != nil {
				t.Errorf("set %d: RES, SQN, f1* and f5* are %s, want %s (AUTS %x, error %v)", i+1, got, want, auts, err)
			}
		}
	}
}

func TestResynchronisesUnlessTheSequenceNumberIsFresh(t *testing.T) {
	set := testSets()[0]
	rand, autn := set.challenge()
	for highest, want := range map[uint64]string{ // worked out with openssl
		0xff9bb4d0b606: "",
		0xff9bb4d0b607: "ba853f3c123ccf44e93596e355c6",
		0xffffffffff00: "bae174135b3bd1a8dfcf733ce3cc",
	} {
		sim := must(New(Config{K: set.k, OPc: set.opc, SQN: highest}))
		res, auts, err := authenticate(t, sim, rand, autn)
		if hex.EncodeToString(auts) != want || (res == nil) != (want != "") || err != nil {
			t.Errorf("at SQN %x: RES %x, AUTS %x, error %v; want AUTS %q", highest, res, auts, err, want)
		}
		if res, _, _ := authenticate(t, sim, rand, autn); res != nil {
			t.Errorf("at SQN %x: a replayed challenge was answered", highest)
		}
	}
}

func TestRefusesAChallengeWithAnyBitWrong(t *testing.T) {
	set := testSets()[0]
	sim := must(New(Config{K: set.k, OP: set.op}))
	for bit := range 128 {
		rand, autn := set.challenge()
		autn[bit/8] ^= 1 << (bit % 8)
		if res, auts, err := authenticate(t, sim, rand, autn); !errors.Is(err, ErrWrongNetwork) || res != nil || auts != nil || sim.SQN() != 0 {
			t.Fatalf("bit %d: RES %x, AUTS %x, SQN %x, error %v", bit, res, auts, sim.SQN(), err)
		}
	}
}

func TestNamesTheWrongFieldButNotItsValue(t *testing.T) {
	set := testSets()[0]
	for _, c := range []struct {
		field string
		cfg   Config
	}{
		{"K", Config{K: set.k[2:], OP: set.op}},
		{"K", Config{K: set.k[1:] + "§", OP: set.op}},
		{"OP", Config{K: set.k}},
		{"OP", Config{K: set.k, OP: set.op, OPc: set.opc}},
		{"OP", Config{K: set.k, OP: set.op + "00"}},
		{"OPc", Config{K: set.k, OPc: "§"}},
		{"SQN", Config{K: set.k, OP: set.op, SQN: 1 << 48}},
	} {
		_, err := New(c.cfg)
		wrong, ok := errors.AsType[*client.ConfigError](err)
		if !ok || wrong.Field != c.field || !strings.HasPrefix(wrong.Err.Error(), "want ") {
			t.Errorf("got %v, want an error about %s", err, c.field)
		}
	}
}

func TestPrintsNoKey(t *testing.T) {
	set := testSets()[0]
	cfg := Config{K: set.k, OPc: set.opc}
	sim := must(New(cfg))
	for _, verb := range []string{"%v", "%+v", "%#v", "%x", "%d"} {
		printed := fmt.Sprintf(verb, []any{cfg}) + fmt.Sprintf(verb, sim)
		for _, key := range []string{string(set.k), string(set.opc)} {
			asBytes := strings.Trim(fmt.Sprintf(verb, unhex(key)), "[]byte{}")
			if strings.Contains(printed, key) || strings.Contains(printed, asBytes) {
				t.Errorf("%s shows a key", verb)
			}
		}
	}
}
