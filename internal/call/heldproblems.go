package call

import "sync"

// heldProblems keeps the store's problems from an app that may still be waiting for its client to be made.
type heldProblems struct {
	report func(error)

	mu       sync.Mutex
	held     []error
	released bool
}

func (p *heldProblems) add(err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.released {
		p.report(err)
	} else {
		p.held = append(p.held, err)
	}
}

func (p *heldProblems) release() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.released = true
	for _, err := range p.held {
		p.report(err)
	}
	p.held = nil
}
