package srtp

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/pion/srtp/v3"

	"github.com/mcvideo/mcvideo/internal/security/secret"
)

var noon = time.Unix(1798804800, 0)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func failure(_ []byte, err error) error { return err }

func newKey(layout Layout) Master {
	return Master{secret.Random(16), secret.Random(12), secret.Random(int(layout)).Reveal()}
}

// link returns a sealer with the first key, and an opener with all.
func link(keys ...Master) (*Sealer, *Opener) {
	return must(NewSealer(keys[0], noon)), NewOpener(Layout(len(keys[0].MKI)), func(mki []byte) (Master, bool) {
		i := slices.IndexFunc(keys, func(k Master) bool { return bytes.Equal(k.MKI, mki) })
		return keys[max(i, 0)], i >= 0
	})
}

func media(ssrc uint32, sequence uint16, payload string) []byte {
	b := binary.BigEndian.AppendUint16([]byte{0x80, 96}, sequence)
	return append(binary.BigEndian.AppendUint32(append(b, 0, 0, 0, 0), ssrc), payload...)
}

func control(ssrc uint32) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{0x80, 204, 0, 2}, ssrc), "MCV0"...)
}

func pass(t *testing.T, s *Sealer, o *Opener, packet []byte) {
	t.Helper()
	if got, err := o.OpenRTP(nil, must(s.SealRTP(nil, packet))); err != nil || !bytes.Equal(got, packet) {
		t.Fatalf("%x came as %x: %v", packet, got, err)
	}
}

func TestChangedReplayedAndWronglyKeyedPacketsAreRefused(t *testing.T) {
	for _, layout := range []Layout{Pairwise, Group} {
		key, wrong := newKey(layout), newKey(layout)
		wrong.MKI = key.MKI
		sealer, opener := link(key)
		impostor, _ := link(wrong)
		for _, c := range []struct {
			packet []byte
			seal   func(*Sealer, []byte, []byte) ([]byte, error)
			open   func(dst, packet []byte) ([]byte, error)
		}{{media(1, 1, "frame"), (*Sealer).SealRTP, opener.OpenRTP}, {control(2), (*Sealer).SealRTCP, opener.OpenRTCP}} {
			if layout == Group && c.packet[1] == 204 {
				continue // RTCP is not sent under a group key
			}
			sealed, streams, failed := must(c.seal(sealer, nil, c.packet)), len(opener.streams), opener.Failed()
			bad := [][]byte{c.packet, must(c.seal(impostor, nil, c.packet))}
			for i := range sealed {
				bad = append(bad, sealed[:i], slices.Concat(sealed[:i], []byte{sealed[i] ^ 1}, sealed[i+1:]))
			}
			for _, b := range bad {
				if failure(c.open(nil, b)) == nil {
					t.Errorf("%x passes for %x", b, sealed)
				}
			}
			if opener.Failed()-failed != uint64(len(bad)) || len(opener.streams) != streams {
				t.Errorf("%d of %d were counted, leaving %d streams", opener.Failed()-failed, len(bad), len(opener.streams))
			}
			if got, err := c.open(nil, sealed); !bytes.Equal(got, c.packet) || len(sealed) > len(got)+Overhead {
				t.Errorf("the true packet came as %x: %v", got, err)
			}
			if err := failure(c.open(nil, sealed)); !errors.Is(err, ErrRefused) {
				t.Errorf("a replay: %v", err)
			}
		}
	}
}

func TestControlInTheClearIsRefused(t *testing.T) {
	key := newKey(Pairwise)
	_, opener := link(key)
	sealed := must(must(key.context(Pairwise, srtp.SRTCPNoEncryption())).EncryptRTCP(nil, control(1), nil))
	if err := failure(opener.OpenRTCP(nil, sealed)); !errors.Is(err, ErrRefused) {
		t.Error(err)
	}
}

func TestTheKeyChangesAfterRollovers(t *testing.T) {
	for _, layout := range []Layout{Pairwise, Group} {
		old, next := newKey(layout), newKey(layout)
		sealer, opener := link(old, next)
		must(sealer.SealRTP(nil, media(1, 65535, "lost before the first wrap")))
		var sequence uint16
		for range 10 {
			pass(t, sealer, opener, media(1, sequence, "old"))
			sequence += 20000
		}
		late := must(sealer.SealRTP(nil, media(1, sequence, "late")))
		if err := sealer.SetKey(next); err != nil {
			t.Fatal(err)
		}
		pass(t, sealer, opener, media(1, sequence+1, "new"))
		if err := failure(opener.OpenRTP(nil, late)); err != nil {
			t.Errorf("under the old key: %v", err)
		}
		if layout == Pairwise && !bytes.HasSuffix(must(sealer.SealRTCP(nil, control(1))), next.MKI) {
			t.Error("RTCP keeps the old key")
		}
		if sealer.SetKey(newKey(Pairwise+Group-layout)) == nil {
			t.Error("a key of the other layout passes")
		}
	}
}

func TestNoNonceServesTwoPackets(t *testing.T) {
	for _, layout := range []Layout{Pairwise, Group} {
		sealer, opener := link(newKey(layout))
		first := must(sealer.SealRTP(nil, media(1, 65535, "first")))
		pass(t, sealer, opener, media(1, 0, "second"))
		if !bytes.Equal(must(sealer.SealRTP(nil, media(1, 65535, "first"))), first) {
			t.Error("a repeat differs from the packet")
		}
		other, err := sealer.SealRTP(nil, media(1, 65535, "other"))
		if layout == Pairwise && !errors.Is(err, ErrReuse) {
			t.Errorf("pairwise: %v", err)
		}
		if layout == Group && (bytes.HasSuffix(other, first[len(first)-counterSize:]) || failure(opener.OpenRTP(nil, other)) != nil) {
			t.Errorf("in a group: %x after %x, %v", other, first, err)
		}
	}
}

func TestAMemberComesBackWithTheSameSSRCAfterARestart(t *testing.T) {
	key := newKey(Group)
	sealer, opener := link(key)
	pass(t, sealer, opener, media(1, 500, "first run"))
	pass(t, must(NewSealer(key, noon.Add(100*time.Millisecond))), opener, media(1, 500, "second run"))
}

// The calls begin at one instant, have one SSRC, and take turns through several rollovers.
func TestTS33180_7_5_1_CallsUnderOneGroupKeyShareNoNonce(t *testing.T) {
	key := newKey(Group)
	var counters Counters
	nonces := map[string]bool{}
	type call struct {
		*Sealer
		*Opener
	}
	var calls []call
	for range 3 {
		_, opener := link(key)
		calls = append(calls, call{must(counters.NewSealer(key, noon)), opener})
	}
	for step := range 20 {
		for _, c := range calls {
			sealed := must(c.SealRTP(nil, media(1, uint16(step<<14), "frame")))
			nonce := string(sealed[2:4]) + string(sealed[len(sealed)-counterSize:])
			if nonces[nonce] {
				t.Fatalf("step %d repeats the nonce %x", step, nonce)
			}
			nonces[nonce] = true
			must(c.OpenRTP(nil, sealed))
		}
	}
}

func TestCountersThatAreForgottenAreNotGivenAgain(t *testing.T) {
	var counters Counters
	first := counters.take(0, 100)
	for ssrc := range uint32(2 * maxCounted) {
		counters.take(ssrc+1, 100)
	}
	if again := counters.take(0, 100); again <= first || len(counters.last) > maxCounted {
		t.Errorf("%d after %d, with %d SSRCs remembered", again, first, len(counters.last))
	}
}

func TestAPairwiseStreamIsFoundAgainAfterRolloversThatWereNotReceived(t *testing.T) {
	sealer, opener := link(newKey(Pairwise))
	pass(t, sealer, opener, media(1, 0, "before"))
	for step := range 4 * 40 {
		must(sealer.SealRTP(nil, media(1, uint16((step+1)<<14), "not received")))
	}
	for sequence := range uint16(maxMissedRollovers) {
		_, _ = opener.OpenRTP(nil, must(sealer.SealRTP(nil, media(1, sequence+1, "searching")))) // most are lost
	}
	pass(t, sealer, opener, media(1, 100, "after"))
}

func TestTS33180_9_4_2_AClientKeepsToItsOwnIndices(t *testing.T) {
	key := newKey(Pairwise)
	server, opener := link(key)
	client := must(NewClientSealer(key))
	theirs, ours := must(server.SealRTCP(nil, control(1))), must(client.SealRTCP(nil, control(1)))
	for _, packet := range [][]byte{theirs, ours} {
		must(opener.OpenRTCP(nil, packet)) // one window takes both, so their nonces differ
	}
	if client.Reflected(theirs) || !client.Reflected(ours) || client.Reflected(nil) {
		t.Errorf("taken for our own: the server's %v, ours %v", client.Reflected(theirs), client.Reflected(ours))
	}
	client.rtcpIndex = 1<<31 - 2
	must(client.SealRTCP(nil, control(1)))
	if failure(client.SealRTCP(nil, control(1))) == nil {
		t.Error("the index comes round")
	}
	if failure(must(NewSealer(newKey(Group), noon)).SealRTCP(nil, control(1))) == nil {
		t.Error("RTCP is sealed under a group key")
	}
}

func TestStateIsBounded(t *testing.T) {
	sealer, opener := link(newKey(Pairwise))
	steady := must(sealer.SealRTCP(nil, control(0)))
	must(opener.OpenRTCP(nil, steady))
	for ssrc := range uint32(2 * maxStreams) {
		must(opener.OpenRTCP(nil, must(sealer.SealRTCP(nil, control(ssrc)))))
		must(opener.OpenRTCP(nil, must(sealer.SealRTCP(nil, control(0)))))
	}
	if _, kept := sealer.rtcp.Index(1); kept || len(opener.streams) != maxStreams {
		t.Errorf("the opener has %d streams; the sealer kept an old one: %v", len(opener.streams), kept)
	}
	if failure(opener.OpenRTCP(nil, steady)) == nil {
		t.Error("a stream in use was forgotten")
	}
	for ssrc := range uint32(maxSentStreams) {
		must(sealer.SealRTP(nil, media(ssrc, 0, "")))
	}
	if failure(sealer.SealRTP(nil, media(maxSentStreams, 0, ""))) == nil {
		t.Error("the sealer takes SSRCs without limit")
	}
}

func TestAGroupCallGoesOnThroughAnyNumberOfSSRCsAndRepeatsNoNonce(t *testing.T) {
	sealer, opener := link(newKey(Group))
	first := must(sealer.SealRTP(nil, media(1, 1, "first")))
	for i := range uint16(2*maxSentStreams + 1) {
		must(sealer.SealRTP(nil, media(uint32(i)+2, 0, "brief")))
		pass(t, sealer, opener, media(0, i, "throughout"))
	}
	if _, kept := sealer.rtp.ROC(1); kept || len(sealer.highest) > maxSentStreams {
		t.Errorf("%d SSRCs are remembered; the first is among them: %t", len(sealer.highest), kept)
	}
	again := must(sealer.SealRTP(nil, media(1, 1, "again")))
	if bytes.HasSuffix(again, first[len(first)-counterSize:]) {
		t.Errorf("%x has the nonce of %x", again, first)
	}
}

func TestConcurrentUse(t *testing.T) {
	keys := []Master{newKey(Pairwise), newKey(Pairwise)}
	sealer, opener := link(keys...)
	var wg sync.WaitGroup
	for i, key := range keys {
		wg.Go(func() {
			for sequence := range uint16(100) {
				if err := errors.Join(sealer.SetKey(key),
					failure(opener.OpenRTP(nil, must(sealer.SealRTP(nil, media(uint32(i), sequence, "frame"))))),
					failure(opener.OpenRTCP(nil, must(sealer.SealRTCP(nil, control(uint32(i))))))); err != nil {
					t.Error(err)
				}
			}
		})
	}
	wg.Wait()
}

// traffic returns a function that seals and opens the next packet of 1,200 bytes.
func traffic() func() {
	sealer, opener := link(newKey(Group))
	packet := media(1, 0, string(make([]byte, 1200-rtpHeaderSize)))
	sealed, opened := make([]byte, 1500), make([]byte, 1500)
	return func() {
		binary.BigEndian.PutUint16(packet[2:], binary.BigEndian.Uint16(packet[2:])+1)
		must(opener.OpenRTP(opened, must(sealer.SealRTP(sealed, packet))))
	}
}

func TestAPacketAllocatesNothing(t *testing.T) {
	if n := testing.AllocsPerRun(100, traffic()); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkSealAndOpen(b *testing.B) {
	next := traffic()
	b.SetBytes(1200)
	for b.Loop() {
		next()
	}
}

func FuzzOpen(f *testing.F) {
	key := newKey(Group)
	f.Add(slices.Concat(media(1, 1, "a tag of 16 bytes"), key.MKI, []byte{0, 0, 0, 0}))
	f.Add(slices.Concat(control(1), make([]byte, tagSize), []byte{0x80, 0, 0, 1}, key.MKI))
	_, opener := link(key)
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, packet := range [][]byte{b, slices.Concat(b, key.MKI), slices.Concat(b, key.MKI, []byte{0, 0, 0, 0})} {
			if failure(opener.OpenRTP(nil, packet)) == nil || failure(opener.OpenRTCP(nil, packet)) == nil {
				t.Errorf("%x passes", packet)
			}
		}
	})
}
