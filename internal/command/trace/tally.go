package trace

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
)

// Why a packet is passed over. An unknown link type and another IP protocol go by their own names.
const (
	notIP           = "not IP"
	damaged         = "damaged"
	cutShort        = "cut short by the snap length"
	tooDeep         = "in too many tunnels"
	encryptedESP    = "encrypted ESP"
	otherUDP        = "other UDP"
	otherTCP        = "TCP without SIP"
	overTLS         = "TLS"
	otherPDU        = "other exported PDU"
	loneFragment    = "IP fragment without the rest"
	unfinishedOnTCP = "SIP on TCP without its end"
)

// Tally counts what [Read] passes over, by the reason. A datagram that was joined from fragments counts once.
// Its zero value is ready, and it is safe for concurrent use.
type Tally struct {
	mu     sync.Mutex
	counts map[string]int
}

func (t *Tally) add(reason string, packets int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.counts == nil {
		t.counts = map[string]int{}
	}
	t.counts[reason] += packets
	if t.counts[reason] == 0 {
		delete(t.counts, reason)
	}
}

// String lists the counts, the largest first, as in "TLS: 12, not IP: 2". It is "" if nothing was passed over.
func (t *Tally) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	reasons := slices.SortedFunc(maps.Keys(t.counts), func(a, b string) int {
		return cmp.Or(cmp.Compare(t.counts[b], t.counts[a]), cmp.Compare(a, b))
	})
	for i, reason := range reasons {
		reasons[i] = fmt.Sprintf("%s: %d", reason, t.counts[reason])
	}
	return strings.Join(reasons, ", ")
}
