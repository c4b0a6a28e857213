package reorder

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func TestTheFirstLossIsMendedOnALongRoundTrip(t *testing.T) {
	d := newDriver(true)
	d.push(1, 3)
	d.wait(710)
	d.push(2)
	if !slices.Equal(d.passed, []uint16{1, 2, 3}) || d.RoundTrip != 700*time.Millisecond {
		t.Fatalf("a round trip of %v: %v", d.RoundTrip, d.transcript)
	}
	d.push(5)
	d.wait(10 + 710 + 700) // only the second request is answered
	d.push(4)
	if !slices.Equal(d.passed, []uint16{1, 2, 3, 4, 5}) {
		t.Errorf("%v", d.transcript)
	}
}

func TestAnAnswerThatComesTooLateTeachesTheRoundTrip(t *testing.T) {
	d := newDriver(true)
	d.RoundTrip = 60 * time.Millisecond
	d.push(1, 3)
	d.wait(710)
	d.push(2, 5)
	d.wait(710)
	d.push(4)
	if !slices.Equal(d.passed, []uint16{1, 3, 4, 5}) {
		t.Errorf("%v", d.transcript)
	}
}

func TestALateOriginalDoesNotPassForTheAnswer(t *testing.T) {
	d := newDriver(true)
	d.push(1, 3)
	d.wait(15)
	d.push(2)
	d.wait(695)
	d.push(2)
	if d.RoundTrip != 700*time.Millisecond {
		t.Errorf("a round trip of %v", d.RoundTrip)
	}
}

func TestASenderThatNeverResendsIsNotWaitedForLong(t *testing.T) {
	d := newDriver(true)
	d.push(1)
	var waits []time.Duration
	for sequence := uint16(3); sequence < 10; sequence += 2 {
		d.push(sequence)
		waits = append(waits, d.giveUpAt().Sub(d.now))
		d.wait(2000)
	}
	if want := []time.Duration{patientWait, patientWait, patientWait, minNACKWait}; !slices.Equal(waits, want) {
		t.Errorf("waits of %v, want %v", waits, want)
	}
}

func TestWhatAnOutageHasLostIsNotWaitedFor(t *testing.T) {
	d := newDriver(true)
	d.push(1)
	d.wait(1500)
	d.push(300)
	d.wait(1500)
	d.push(302) // a slow stream's loss is mended as ever
	d.wait(50)
	d.push(301)
	if got := strings.Join(d.transcript, " "); got != "0:1 1500:lost298 1500:300 3010:ask[301] 3050:301 3050:302" {
		t.Error(got)
	}
}

func TestTheLossOfAFullLinkIsNotWaitedForLong(t *testing.T) {
	d := newDriver(true)
	for sequence := uint16(0); sequence <= 60; sequence += 4 {
		d.push(sequence)
	}
	d.wait(400)
	if len(d.passed) != 16 {
		t.Errorf("after 400 ms: %v", d.passed)
	}
}

func TestOnALongRoundTripOneSpareRequestPrecedesTheAnswer(t *testing.T) {
	for roundTrip, want := range map[time.Duration]int{200 * time.Millisecond: 1, 700 * time.Millisecond: 2} {
		b := Buffer{NACK: true, RoundTrip: roundTrip}
		began := time.Unix(1e9, 0)
		b.Push(began, 1, []byte{1})
		b.Push(began, 3, []byte{3})
		var requests []uint16
		for now := began; now.Sub(began) < roundTrip; now = now.Add(time.Millisecond) {
			requests = b.Requests(now, requests)
		}
		if len(requests) != want {
			t.Errorf("%d requests within a round trip of %v", len(requests), roundTrip)
		}
	}
}
