package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/load/usage"
)

func serveUntilInputEnds() {
	server, err := clienttest.Start(clienttest.Options{})
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return
	}
	defer server.Close()
	fmt.Println(server.Addr())
	_, _ = io.Copy(io.Discard, os.Stdin)
}

// serverProcess starts a simulated server whose heap and timers cannot be taken for the clients'.
func (b *bench) serverProcess() (address string) {
	cmd := copyOfSelf("server")
	cmd.Stderr = os.Stderr
	in, err := cmd.StdinPipe()
	b.check(err)
	out, err := cmd.StdoutPipe()
	b.check(err)
	b.check(cmd.Start())
	b.cleanup(func() {
		_ = in.Close() // which makes it exit
		_ = cmd.Wait()
	})
	_, err = fmt.Fscanln(out, &address)
	b.check(err)
	return address
}

// register starts a client with the default settings.
func (b *bench) register(server string) *client.Client {
	return b.start(client.Config{Server: server, User: b.newUser(), PSI: "sip:mcvideo@example.org", OnEvent: func(client.Event) {}})
}

func memory(b *bench) []row {
	server := b.serverProcess()
	count := min(500, b.scaled(500))
	kBEach := func(add func(i int)) float64 {
		before := usage.Memory()
		for i := range count {
			add(i)
		}
		return float64(usage.Memory()-before) / float64(count) / 1000
	}
	clients := make([]*client.Client, count)
	agent := kBEach(func(int) { b.newSipgoAgent() })
	registered := kBEach(func(i int) { clients[i] = b.register(server) })
	call := kBEach(func(i int) { b.join(clients[i], fmt.Sprintf("sip:group%d@example.org", i/10)) })
	return []row{
		{"Heap and stacks of a registered, idle client", "kB", registered, agent, "idle sipgo", atMost(64, "kB")},
		{"The same in a call without media", "kB", registered + call, agent, "idle sipgo", atMost(200, "kB")},
	}
}

// idle looks at the time before the first keep-alive. A process with nothing to do has a few wake-ups too:
// the runtime's, and that of the measurement.
func idle(b *bench) []row {
	const count = 100
	wakeUps := func() float64 {
		debug.FreeOSMemory() // or the runtime would, bit by bit
		time.Sleep(time.Duration(b.scaled(300)) * time.Millisecond)
		before, known := usage.Sleeps()
		if !known {
			b.check(errors.New("this system does not count wake-ups"))
		}
		watch := time.Duration(min(10000, b.scaled(2000))) * time.Millisecond
		time.Sleep(watch)
		after, _ := usage.Sleeps()
		return float64(after-before) / watch.Seconds()
	}
	server := b.serverProcess()
	repeat(count, func() { b.newSipgoAgent() })()
	agents := wakeUps()
	repeat(count, func() { b.register(server) })()
	time.Sleep(2 * time.Second) // a client is not idle until it has waited that long for the server's news
	return []row{{"Wake-ups a second of a process with 100 idle clients, between keep-alives", "", wakeUps(), agents, "idle sipgo", goal{}}}
}
