package sakke

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"filippo.io/bigmod"

	"github.com/mcvideo/mcvideo/internal/security/secret"
)

// The worked example of RFC 6508 appendix A.
const (
	exampleID     = "2011-02\x00tel:+447700900123\x00"
	exampleMaster = "AFF429D35F84B110D094803B3595A6E2998BC99F"
	exampleSSV    = "123456789ABCDEF0123456789ABCDEF0"
	exampleZ      = "04" +
		"5958EF1B1679BF099B3A030DF255AA6A23C1D8F143D4D23F753E69BD27A832F38CB4AD53DDEF4260B0FE8BB45C4C1FF5" +
		"10EFFE300367A37B61F701D914AEF09724825FA0707D61A6DFF4FBD7273566CDDE352A0B04B7C16A78309BE640697DE7" +
		"47613A5FC195E8B9F328852A579DB8F99B1D0034479EA9C5595F47C4B2F54FF2" +
		"1508D37514DCF7A8E143A6058C09A6BF2C9858CA37C258065AE6BF7532BC8B5B63383866E0753C5AC0E72709F8445F2E" +
		"6178E065857E0EDA10F68206B63505ED87E534FB2831FF957FB7DC619DAE61301EEACC2FDA3680EA4999258A833CEA8F" +
		"C67C6D19487FB449059F26CC8AAB655AB58B7CC796E24E9A394095754F5F8BAE"
	exampleRSK = "04" +
		"93AF67E5007BA6E6A80DA793DA300FA4B52D0A74E25E6E7B2B3D6EE9D18A9B5C5023597BD82D8062D34019563BA1D25C" +
		"0DC56B7B979D74AA50F29FBF11CC2C93F5DFCA615E609279F6175CEADB00B58C6BEE1E7A2A47C4F0C456F05259A6FA94" +
		"A634A40DAE1DF593D4FECF688D5FC678BE7EFC6DF3D6835325B83B2C6E69036B" +
		"155F0A27241094B04BFB0BDFAC6C670A65C325D39A069F03659D44CA27D3BE8DF311172B554160181CBE94A2A783320C" +
		"ED590BC42644702CF371271E496BF20F588B78A1BC01ECBB6559934BDD2FB65D2884318A33D1A42ADF5E33CC5800280B" +
		"28356497F87135BAB9612A17260424409AC15FEE996B744C332151235DECB0F5"
	exampleData = "04" +
		"44E8AD44AB8592A6A5A3DDCA5CF896C718043606A01D650DEF37A01F37C228C332FC317354E2C274D4DAF8AD001054C7" +
		"6CE57971C6F4486D5723043261C506EBF5BE438F53DE04F067C776E0DD3B71A6290133283725A532F21AF145126DC1D7" +
		"77ECC27BE50835BD28098B8A73D9F801D893793A41FF5C49B87E79F2BE4D56CE" +
		"557E134AD85BB1D4B9CE4F8BE4B08A12BABF55B1D6F1D7A638019EA28E15AB1C9F76375FDD1210D4F4351B9A009486B7" +
		"F3ED46C965DED2D80DADE4F38C6721D52C3AD103A10EBD2959248B4EF006836BF097448E6107C9EDEE9FB704823DF199" +
		"F832C905AE45F8A247A072D8EF729EABC5E27574B07739B34BE74A532F747B86" +
		"89E0BC661AA1E91638E6ACC84E496507"
)

func exampleSender() *Sender { return must(NewSender(unhex(exampleZ))) }

func exampleReceiver() *Receiver {
	return must(NewReceiver(unhex(exampleZ), []byte(exampleID), secret.New(unhex(exampleRSK))))
}

func TestRFC6508AppendixA(t *testing.T) {
	check := func(name string, got []byte, want string) {
		t.Helper()
		if !bytes.Equal(got, unhex(want)) {
			t.Errorf("%s = %X, want %s", name, got, want)
		}
	}
	kms, id := newAuthority(unhex(exampleMaster)), []byte(exampleID)
	check("Z", kms.PublicKey(), exampleZ)
	check("RSK", must(kms.Issue(id)).Reveal(), exampleRSK)
	check("data", must(exampleSender().Encapsulate(id, secret.New(unhex(exampleSSV)), FullWidth)), exampleData)
	check("SSV", must(exampleReceiver().Decapsulate(unhex(exampleData), FullWidth)).Reveal(), exampleSSV)
	if value, inSubgroup := pair(base, base); value != basePairing || !inSubgroup {
		t.Error("the pairing of P with itself is not g")
	}
}

func TestDecapsulateRefusesChangedData(t *testing.T) {
	receiver, data := exampleReceiver(), unhex(exampleData)
	flipped := func(i int) []byte {
		changed := bytes.Clone(data)
		changed[i] ^= 1
		return changed
	}
	moved := func(p point) []byte { return append(p.bytes(), data[pointSize:]...) }
	sent, orderTwo := must(parsePoint("R", data[:pointSize])), point{z: one}
	for name, changed := range map[string][]byte{
		"short":                data[1:],
		"point form":           flipped(0),
		"off the curve":        flipped(9),
		"hint":                 flipped(pointSize),
		"negated":              moved(sent.negated()),
		"of order two":         moved(orderTwo),
		"outside the subgroup": moved(sent.add(orderTwo)),
		"for another":          must(exampleSender().Encapsulate([]byte("bob"), secret.Random(SecretSize), FullWidth)),
	} {
		if _, err := receiver.Decapsulate(changed, FullWidth); !errors.Is(err, ErrData) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// outsiders returns the points of order two and four, and the sum of each with a point of the subgroup. With the
// subgroup's own, those are all the orders that the curve has.
func outsiders(t *testing.T, member point) []point {
	t.Helper()
	// x² = -3 at a point of order four. As p is 3 modulo 4, the power (p+1)/4, which is q, takes a square root.
	root := func(a element) element { return fromNat(bigmod.NewNat().Exp(a.nat(), order.Nat().Bytes(prime), prime)) }
	x := root(element{}.sub(one.thrice()))
	for _, x := range []element{x, element{}.sub(x)} {
		four := point{x, root(x.square().sub(one.thrice()).mul(x)), one}
		if !isOnCurve(four.x, four.y) {
			continue
		}
		var all []point
		for _, small := range []point{{z: one}, four, four.negated()} {
			all = append(all, small, member.add(small).affine().point())
		}
		return all
	}
	t.Fatal("found no point of order four")
	return nil
}

// A receiver that took such a point would tell its sender, by taking or refusing it, something of the RSK.
func TestAPointOutsideTheSubgroupIsRefusedWhateverItsHint(t *testing.T) {
	receiver, ssv := exampleReceiver(), unhex(exampleSSV)
	sent, rsk := must(parsePoint("R", unhex(exampleData)[:pointSize])), must(parsePoint("RSK", unhex(exampleRSK)))
	for i, outsider := range outsiders(t, sent) {
		w, inSubgroup := pair(outsider, rsk)
		if inSubgroup {
			t.Errorf("point %d counts as one of the subgroup", i)
		}
		data := append(outsider.bytes(), masked(ssv, w.bytes(), FullWidth)...)
		_, err := receiver.Decapsulate(data, FullWidth)
		if !errors.Is(err, ErrData) || !strings.Contains(err.Error(), "subgroup") {
			t.Errorf("point %d: %v", i, err)
		}
	}
}

// The hint is right for the point, so that the secret comes out, and only the last step of 6.2.2 can refuse it.
func TestAPointThatDoesNotFollowFromItsSecretIsRefused(t *testing.T) {
	sent, w, err := exampleSender().pointAndPairing([]byte(exampleID), make([]byte, SecretSize))
	if err != nil {
		t.Fatal(err)
	}
	_, err = exampleReceiver().Decapsulate(append(sent, masked(unhex(exampleSSV), w, FullWidth)...), FullWidth, Short)
	if !errors.Is(err, ErrData) {
		t.Errorf("got %v", err)
	}
}

func TestBadKeysAndIdentifiersAreRefused(t *testing.T) {
	z, rsk, ssv := unhex(exampleZ), secret.New(unhex(exampleRSK)), secret.Random(SecretSize)
	failure := func(_ any, err error) error { return err }
	for name, err := range map[string]error{
		"another's RSK":   failure(NewReceiver(z, []byte("bob"), rsk)),
		"another KMS":     failure(NewReceiver(NewAuthority().PublicKey(), []byte(exampleID), rsk)),
		"no RSK":          failure(NewReceiver(z, []byte(exampleID), secret.Bytes{})),
		"no identifier":   failure(exampleSender().Encapsulate(nil, ssv, FullWidth)),
		"long identifier": failure(exampleSender().Encapsulate(make([]byte, elementSize), ssv, FullWidth)),
		"short secret":    failure(exampleSender().Encapsulate([]byte("bob"), secret.Random(8), FullWidth)),
		"short KMS key":   failure(NewSender(z[1:])),
	} {
		if err == nil {
			t.Errorf("%s passes", name)
		}
	}
}

func TestCombAtTheEndsOfItsRange(t *testing.T) {
	for _, c := range []pointComb{baseComb(), newPointComb(base, clientTeeth)} {
		checkEnds(t, c)
	}
}

func checkEnds(t *testing.T, c pointComb) {
	t.Helper()
	if c.times(make([]byte, elementSize)).z.isZero() != 1 {
		t.Error("[0]P is not at infinity")
	}
	if !c.times(reduce([]byte{1}).Bytes(order)).is(base) {
		t.Error("[1]P is not P")
	}
	if !c.times(reduce([]byte{0}).SubOne(order).Bytes(order)).is(base.negated()) {
		t.Error("[q-1]P is not -P")
	}
}

func TestAnIdentifierThatCancelsTheKMSKeyIsRefused(t *testing.T) {
	id := []byte("bob")
	master := reduce([]byte{0}).Sub(reduce(id), order).Bytes(order)
	sender := must(NewSender(newAuthority(master).PublicKey()))
	_, _, err := sender.EncapsulateNew(id)
	if !errors.Is(err, errNotServed) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkEncapsulate(b *testing.B) {
	sender, ssv := exampleSender(), secret.Random(SecretSize)
	for b.Loop() {
		must(sender.Encapsulate([]byte(exampleID), ssv, FullWidth))
	}
}

func BenchmarkDecapsulate(b *testing.B) {
	receiver, data := exampleReceiver(), unhex(exampleData)
	for b.Loop() {
		must(receiver.Decapsulate(data, FullWidth))
	}
}

// With this identifier and secret, the pairing's value begins with a zero byte.
const (
	zeroLedID  = "965cffdefeb86f09e087d1fe9223191b84079b488ab374acd45274bca88ee737"
	zeroLedSSV = "76ce6ec4a118788eb0340c3252d15eaf"
)

func zeroLedReceiver() *Receiver {
	rsk := must(newAuthority(unhex(exampleMaster)).Issue(unhex(zeroLedID)))
	return must(NewReceiver(unhex(exampleZ), unhex(zeroLedID), rsk))
}

func TestAPairingValueWithALeadingZeroOpensInEitherForm(t *testing.T) {
	receiver, ssv := zeroLedReceiver(), unhex(zeroLedSSV)
	for sent, other := range map[Form]Form{FullWidth: Short, Short: FullWidth} {
		data := must(exampleSender().Encapsulate(unhex(zeroLedID), secret.New(ssv), sent))
		if _, err := receiver.Decapsulate(data, other); !errors.Is(err, ErrData) {
			t.Errorf("form %d opens as form %d: %v", sent, other, err)
		}
		if got, err := receiver.Decapsulate(data, FullWidth, Short); !bytes.Equal(got.Reveal(), ssv) {
			t.Errorf("form %d: %v", sent, err)
		}
	}
}

func TestANewSecretOpensAtAReceiverOfEitherForm(t *testing.T) {
	drawn := []string{zeroLedSSV, exampleSSV}
	ssv, data, err := exampleSender().encapsulateNew(unhex(zeroLedID), func() secret.Bytes {
		next := drawn[0]
		drawn = drawn[1:]
		return secret.New(unhex(next))
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, form := range []Form{FullWidth, Short} {
		if got, err := zeroLedReceiver().Decapsulate(data, form); err != nil || !bytes.Equal(got.Reveal(), ssv.Reveal()) {
			t.Errorf("form %d: %v", form, err)
		}
	}
}
