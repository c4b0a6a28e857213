package reorder

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

// driver runs a Buffer as its owner must, and writes down what it does at which millisecond.
type driver struct {
	Buffer
	now        time.Time
	transcript []string
	passed     []uint16
}

func newDriver(mend bool) *driver { return &driver{Buffer: Buffer{NACK: mend}, now: time.Unix(0, 0)} }

func (d *driver) note(format string, args ...any) {
	d.transcript = append(d.transcript, fmt.Sprintf("%d:", d.now.UnixMilli())+fmt.Sprintf(format, args...))
}

func (d *driver) pass(sequence uint16, lost int) {
	if lost > 0 {
		d.note("lost%d", lost)
	}
	d.note("%d", sequence)
	d.passed = append(d.passed, sequence)
}

func (d *driver) push(numbers ...uint16) {
	for _, sequence := range numbers {
		switch d.Push(d.now, sequence, binary.BigEndian.AppendUint16(nil, sequence)) {
		case Next:
			d.pass(sequence, 0)
		case OutOfRange:
			d.note("stray")
		}
		d.serve()
	}
}

func (d *driver) serve() {
	for packet, lost := d.Pop(d.now); packet != nil; packet, lost = d.Pop(d.now) {
		d.pass(binary.BigEndian.Uint16(packet), lost)
	}
	if numbers := d.Requests(d.now, nil); len(numbers) > 0 {
		d.note("ask%v", numbers)
	}
}

func (d *driver) wait(milliseconds int) {
	end := d.now.Add(time.Duration(milliseconds) * time.Millisecond)
	for at := d.Deadline(); !at.IsZero() && !at.After(end); at = d.Deadline() {
		// Requests may find the link swamped, which shortens the wait, so a deadline can be due at once. Two in a row
		// would spin a timer.
		overdue := !at.After(d.now)
		if !overdue {
			d.now = at
		}
		d.serve()
		if next := d.Deadline(); overdue && !next.IsZero() && !next.After(d.now) {
			panic("the deadline does not move on")
		}
	}
	d.now = end
}

func TestTranscripts(t *testing.T) {
	for _, c := range []struct {
		name string
		mend bool
		play func(*driver)
		want string
	}{
		{"in order across the wrap", true, func(d *driver) { d.push(65535, 0, 0, 1); d.wait(999) }, "0:65535 0:0 0:1"},
		{"a little late is not asked for", true, func(d *driver) { d.push(1, 3); d.wait(9); d.push(2); d.wait(999) }, "0:1 9:2 9:3"},
		{"nobody resends", false, func(d *driver) { d.push(1, 4); d.wait(99); d.push(2, 5) }, "0:1 60:lost2 60:4 99:5"},
		{
			"requests quicken, then stop", true,
			func(d *driver) { d.RoundTrip = 90 * time.Millisecond; d.push(1, 3); d.wait(999) },
			"0:1 10:ask[2] 110:ask[2] 150:ask[2] 190:ask[2] 230:ask[2] 270:ask[2] 310:ask[2] 350:ask[2] 390:ask[2] 400:lost1 400:3",
		},
		{"mended", true, func(d *driver) { d.push(1, 4); d.wait(70); d.push(3, 2); d.wait(999) }, "0:1 10:ask[2 3] 70:2 70:3 70:4"},
		{"strays", true, func(d *driver) { d.push(1, 3003, 60000, 2) }, "0:1 0:stray 0:stray 0:2"},
		{
			"the start reaches back", true,
			func(d *driver) {
				d.StartBy(d.now, 9)
				d.push(10)
				d.StartBy(d.now, 5)
				d.push(8, 9)
				d.wait(20)
				d.GiveUpBefore(8)
				d.serve()
			},
			"10:ask[5 6 7] 20:8 20:9 20:10",
		},
	} {
		d := newDriver(c.mend)
		if c.play(d); strings.Join(d.transcript, " ") != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, strings.Join(d.transcript, " "), c.want)
		}
	}
}

// FuzzBuffer reads its input as steps of the sequence number, each with a pause.
func FuzzBuffer(f *testing.F) {
	f.Add([]byte{0, 1, 0, 0, 3, 5, 0xff, 0xff, 200, 0, 1, 0})
	f.Add([]byte{0, 1, 0, 0x0b, 0, 0, 0x0b, 0, 0, 0x0b, 0, 0})
	f.Add([]byte{0, 1, 0, 0, 3, 0xff, 0, 5, 0xff, 0, 0xc8, 200}) // the link is swamped when an old hole has waited for long
	f.Fuzz(func(t *testing.T, steps []byte) {
		d, sequence := newDriver(true), uint16(0)
		for step := range slices.Chunk(steps[:min(len(steps)/3, 30)*3], 3) {
			sequence += binary.BigEndian.Uint16(step)
			d.push(sequence)
			if d.wait(int(step[2])); d.slots.Len() > window {
				t.Fatalf("%d slots", d.slots.Len())
			}
		}
		if d.wait(int(longestWait.Milliseconds())); d.slots.Len() > 0 {
			t.Errorf("%d slots are stuck", d.slots.Len())
		}
		for i := 1; i < len(d.passed); i++ {
			if int16(d.passed[i]-d.passed[i-1]) <= 0 {
				t.Fatalf("out of order: %v", d.passed)
			}
		}
	})
}
