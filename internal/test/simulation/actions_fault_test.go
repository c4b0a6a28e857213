package simulation

import (
	"context"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func networkChanged(t *turn) bool {
	t.do("say that the network changed", func() error {
		t.app.NetworkChanged()
		return nil
	})
	return true
}

func closeClient(t *turn) bool {
	if !t.app.beginClosing() {
		return false
	}
	method := t.app.Close
	if patience := t.between(0, 100*time.Millisecond); t.chance(30) {
		method = func() error {
			ctx, cancel := context.WithTimeout(context.Background(), patience)
			defer cancel()
			return t.app.Shutdown(ctx)
		}
	}
	if t.inCallback {
		t.app.shutDown(method)
	} else {
		go t.app.shutDown(method)
	}
	return true
}

func stallCallback(t *turn) bool {
	stall := t.between(0, 10*time.Second)
	t.say(t.app.name, "the next callback takes %v", stall)
	t.locked(func() { t.app.planned = func() { time.Sleep(stall) } })
	return true
}

func restart(t *turn) bool {
	closeClient(t)
	select {
	case <-t.app.closed:
		t.launch(t.app.user)
	case <-time.After(2 * (closeBound + storeBound)): // the request's ledger reports it
	}
	return true
}

// crash kills the process, or else cuts the power, after which the device has another address.
func crash(t *turn) bool {
	t.say(t.app.name, "crash")
	if t.chance(30) {
		t.locked(func() { t.newAddress(t.app.user) })
	}
	t.app.crash()
	t.launch(t.app.user)
	return true
}

// changeAddress does not always tell the client, which must then find out by itself.
func changeAddress(t *turn) bool {
	t.locked(func() {
		t.newAddress(t.app.user)
		t.tell(t.app.name, "moves to %v", t.app.host.Addr())
	})
	t.app.device.moveTo(t.app.host)
	if t.chance(80) {
		networkChanged(t)
	}
	return true
}

const (
	longestDelay  = 700 * time.Millisecond
	longestJitter = 1500 * time.Millisecond
)

func spoilLink(t *turn) bool {
	faults := memnet.Faults{
		Loss: pick(t.dice, 0, 0.1, 0.3, 0.6), Duplication: pick(t.dice, 0, 0.2, 0.8), Split: t.chance(20), MTU: t.calm.MTU,
		Delay:  pick(t.dice, t.calm.Delay, t.between(0, longestDelay)),
		Jitter: pick(t.dice, 0, 50*time.Millisecond, 300*time.Millisecond, longestJitter),
	}
	for _, u := range t.users {
		if u == t.app.user || t.chance(40) {
			t.say(u.name, "link %+v", faults)
			t.net.SetFaultsBetween(u.host.Addr(), serverAddr.Addr(), faults)
		}
	}
	return true
}

func narrowPath(t *turn) bool {
	faults := t.calm
	faults.MTU = pick(t.dice, 1400, 1280, 576)
	t.say(t.app.name, "link %+v", faults)
	t.net.SetFaultsBetween(t.app.host.Addr(), serverAddr.Addr(), faults)
	return true
}

// spoilDisk often goes on to a new run, since only a start reads the disk.
func spoilDisk(t *turn) bool {
	count := pick(t.dice, 1, 3, lasting)
	fault := pick(t.dice,
		diskFault{failingLoads: count}, diskFault{failingSaves: count}, diskFault{failingLoads: count, failingSaves: count},
		diskFault{delay: t.between(time.Second, time.Minute)},
	)
	t.say(t.app.name, "disk %+v", fault)
	t.app.disk.setFault(fault)
	if fault.failingLoads > 0 || t.chance(30) {
		return pick(t.dice, crash, restart)(t)
	}
	return true
}

func (w *world) mendDisks() {
	for _, u := range w.users {
		u.disk.setFault(diskFault{})
	}
}

func partition(t *turn) bool {
	device, server, cut := t.app.host.Addr(), serverAddr.Addr(), memnet.Faults{Partition: true}
	switch t.IntN(4) {
	case 0:
		t.say(t.app.name, "cannot send")
		t.net.SetFaultsFrom(device, server, cut)
	case 1:
		t.say(t.app.name, "cannot receive")
		t.net.SetFaultsFrom(server, device, cut)
	default:
		t.say(t.app.name, "is cut off")
		t.net.SetFaultsBetween(device, server, cut)
	}
	return true
}

// loseUplink is a one-way partition that heals by itself.
func (t *turn) loseUplink(length time.Duration) {
	device, server := t.app.host.Addr(), serverAddr.Addr()
	t.say(t.app.name, "cannot send for %v", length)
	t.net.SetFaultsFrom(device, server, memnet.Faults{Partition: true})
	time.AfterFunc(length, func() { t.net.SetFaultsFrom(device, server, t.calm) })
}

func resetConnections(t *turn) bool {
	t.say(t.app.name, "its connections are reset")
	t.net.ResetStreamsBetween(t.app.host.Addr(), serverAddr.Addr())
	return true
}

func restartServer(t *turn) bool {
	synctest.Wait() // so that the record has all that the old server did, and nothing of the new one's
	t.say("server", "restart")
	t.locked(func() {
		t.record.restart()
		for _, id := range t.regroupIDs {
			t.noteRegroup(id, false)
		}
		clear(t.promises)
	})
	if err := t.server.Restart(); err != nil {
		panic(err)
	}
	return true
}

func silenceServer(t *turn) bool {
	t.say("server", "fall silent")
	t.server.Silence()
	return true
}

func heal(t *turn) bool {
	t.say("network", "heal")
	t.server.Resume()
	t.mendDisks()
	for _, u := range t.users {
		t.net.SetFaultsBetween(u.host.Addr(), serverAddr.Addr(), t.calm)
	}
	return true
}
