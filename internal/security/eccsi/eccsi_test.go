package eccsi

import (
	"bytes"
	"crypto/elliptic"
	"encoding/hex"
	"errors"
	"slices"
	"testing"

	"github.com/mcvideo/mcvideo/internal/security/secret"
)

func TestRFC6507AppendixA(t *testing.T) {
	const pvtHex = "04758a142779be89e829e71984cb40ef758cc4ad775fc5b9a3e1c8ed52f6fa36d9" +
		"a79d247692f4eda3a6bdab77d6aa6474a464ae4934663c5265ba7018ba091f79"
	check := func(name string, got []byte, want string) {
		t.Helper()
		if hex.EncodeToString(got) != want {
			t.Errorf("%s = %x, want %s", name, got, want)
		}
	}
	id, message := []byte("2011-02\x00tel:+447700900123\x00"), []byte("message\x00")
	kms := Authority{secret.New([]byte{0x01, 0x23, 0x45})}
	check("KPAK", kms.PublicKey(), "0450d4670bde75244f28d2838a0d25558a7a72686d4522d4c8273fb6442aebfa93"+
		"dbdd37551afd263b5dfd617f3960c65a8c298850ff99f20366dce7d4367217f4")
	ssk, pvt, _ := kms.issue(id, []byte{0x02, 0x34, 0x56})
	check("PVT", pvt, pvtHex)
	check("SSK", ssk.Reveal(), "23f374ae1f4033f3e9dbddaaef20f4cf0b86bbd5a138a5ae9e7e006b34489a0d")
	signer := must(NewSigner(kms.PublicKey(), id, ssk, pvt))
	check("HS", signer.hs, "490f3febbc1c902f6289723d7f8cbf79db88930849d19f38f0295b5c276c14d1")
	signature, _ := signer.sign(message, []byte{0x03, 0x45, 0x67})
	check("signature", signature, "269d4c8fdeb66a74e4ef8c0d5dcc597ddfe6029c2affc4936008cd2cc1045d81"+
		"e09b528d0ef8d6df1aa3ecbf80110cfcec9fc68252cebb679f4134846940ccfd"+pvtHex)
	if err := Verify(kms.PublicKey(), id, message, signature); err != nil {
		t.Error(err)
	}
}

func TestVerifyRefusesAnyChange(t *testing.T) {
	kms, id, message := NewAuthority(), []byte("alice"), []byte("message")
	kpak := kms.PublicKey()
	ssk, pvt := kms.Issue(id)
	signer := must(NewSigner(kpak, id, ssk, pvt))
	signature := signer.Sign(message)
	if err := Verify(kpak, id, message, signature); err != nil {
		t.Fatal(err)
	}
	if bytes.Equal(signature[:scalarSize], signer.Sign(message)[:scalarSize]) {
		t.Error("two signatures share an ephemeral value")
	}
	for name, err := range map[string]error{
		"KMS":      Verify(NewAuthority().PublicKey(), id, message, signature),
		"identity": Verify(kpak, []byte("bob"), message, signature),
		"message":  Verify(kpak, id, []byte("massage"), signature),
		"length":   Verify(kpak, id, message, signature[1:]),
		"zeros":    Verify(kpak, id, message, append(make([]byte, 2*scalarSize), pvt...)),
	} {
		if !errors.Is(err, ErrSignature) {
			t.Errorf("wrong %s: %v", name, err)
		}
	}
	for i := range signature {
		changed := bytes.Clone(signature)
		changed[i] ^= 1
		if Verify(kpak, id, message, changed) == nil {
			t.Errorf("a change in byte %d passes", i)
		}
	}
}

// Package elliptic panics on a point that is off the curve, and takes (0, 0) for the point at infinity.
func TestVerifyRefusesTheEdgesOfTheGroupWithoutAPanic(t *testing.T) {
	kms, id := NewAuthority(), []byte("alice")
	_, pvt := kms.Issue(id)
	zero, ones := make([]byte, scalarSize), bytes.Repeat([]byte{0xff}, scalarSize)
	curve := elliptic.P256().Params()
	scalars := [][]byte{zero, ones, curve.N.Bytes(), curve.Gx.Bytes()}
	points := [][]byte{
		pvt, kms.PublicKey(), generator().bytes(), make([]byte, pointSize),
		slices.Concat([]byte{4}, zero, zero), slices.Concat([]byte{4}, ones, ones), slices.Concat([]byte{4}, curve.P.Bytes(), zero),
		slices.Concat([]byte{2}, pvt[1:]),
	}
	for _, kpak := range append(points, nil, []byte{0}, []byte{4}) {
		for _, token := range points {
			for i := range len(scalars) * len(scalars) {
				signature := slices.Concat(scalars[i/len(scalars)], scalars[i%len(scalars)], token)
				if err := Verify(kpak, id, nil, signature); !errors.Is(err, ErrSignature) {
					t.Fatalf("KPAK %x, signature %x: %v", kpak, signature, err)
				}
			}
		}
	}
}

func TestNewSignerRefusesWrongKeys(t *testing.T) {
	kms, id := NewAuthority(), []byte("alice")
	ssk, pvt := kms.Issue(id)
	otherSSK, otherPVT := kms.Issue([]byte("bob"))
	for name, c := range map[string]struct {
		ssk secret.Bytes
		pvt []byte
	}{
		"another's pair":  {otherSSK, otherPVT},
		"another's SSK":   {otherSSK, pvt},
		"long SSK":        {secret.New(bytes.Repeat([]byte{1}, 33)), pvt},
		"PVT at infinity": {ssk, []byte{0}},
	} {
		if _, err := NewSigner(kms.PublicKey(), id, c.ssk, c.pvt); err == nil {
			t.Errorf("%s passes", name)
		}
	}
}
