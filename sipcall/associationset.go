package sipcall

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"syscall"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/secagree"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// associationSet is two pairs of security associations, with their ports.
type associationSet struct {
	channel *transport.Channel
	ours    secagree.Side   // once the SPIs are allocated
	theirs  secagree.Choice // once the P-CSCF has chosen
	// client and server are the pairs on our two ports, once there are keys.
	client, server associationPair
	timer          *loop.Timer // ends the lifetime

	// held is what IPsec must be told to remove. Only jobs touch it.
	held []SecurityAssociation
}

type associationPair struct{ inbound, outbound SecurityAssociation }

// ipsecJob runs work off the loop after all earlier jobs, and then gives its error to done, on the loop. A job runs
// even for an agent that is closed, since no association may be left behind.
func (a *Agent) ipsecJob(work func(context.Context, IPsec) error, done func(error)) {
	earlier, finished := a.agreement.lastJob, make(chan struct{})
	a.agreement.lastJob = finished
	a.workers.Go(func(ctx context.Context) {
		defer close(finished)
		if earlier != nil {
			<-earlier
		}
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), responseTimeout)
		defer cancel()
		err := work(ctx, a.cfg.SecurityAgreement.IPsec)
		if done != nil {
			a.loop.Post(func() { done(err) })
		} else if err != nil {
			a.log.Warn("IPsec failed", "error", err)
		}
	})
}

// allocate returns our side of the set, with an SPI for each port. It is a job.
func (s *associationSet) allocate(ctx context.Context, ipsec IPsec, client, server netip.AddrPort) (secagree.Side, error) {
	for _, port := range []netip.AddrPort{client, server} {
		spi, err := ipsec.AllocateSPI(ctx, port.Addr())
		if err != nil {
			return secagree.Side{}, fmt.Errorf("allocate an SPI: %w", err)
		}
		s.held = append(s.held, SecurityAssociation{SPI: spi, Inbound: true, Destination: port})
	}
	return secagree.Side{ClientPort: client.Port(), ServerPort: server.Port(), ClientSPI: s.held[0].SPI, ServerSPI: s.held[1].SPI}, nil
}

// describe works out the four associations. Each has the SPI that its receiver has named for that port.
func (s *associationSet) describe(pcscf netip.Addr, ck, ik []byte) {
	choice := s.theirs
	pair := func(local netip.AddrPort, localSPI uint32, remotePort uint16, remoteSPI uint32) associationPair {
		remote := netip.AddrPortFrom(pcscf, remotePort)
		common := SecurityAssociation{
			Integrity: choice.Integrity, Encryption: choice.Encryption,
			Keys: func() (integrity, encryption []byte) { return choice.Keys(ck, ik) },
		}
		in, out := common, common
		in.SPI, in.Source, in.Destination, in.Inbound = localSPI, remote, local, true
		out.SPI, out.Source, out.Destination = remoteSPI, local, remote
		return associationPair{in, out}
	}
	client, server := s.channel.Ports()
	s.client = pair(client, s.ours.ClientSPI, choice.ServerPort, choice.ServerSPI)
	s.server = pair(server, s.ours.ServerSPI, choice.ClientPort, choice.ClientSPI)
}

// install adds the associations, and applies them to the sockets. It is a job.
func (s *associationSet) install(ctx context.Context, ipsec IPsec, client syscall.RawConn, server []syscall.RawConn) error {
	for i, sa := range []SecurityAssociation{s.client.inbound, s.server.inbound, s.client.outbound, s.server.outbound} {
		if err := ipsec.Add(ctx, sa); err != nil {
			return fmt.Errorf("add a security association: %w", err)
		}
		if sa.Inbound {
			s.held[i] = sa
		} else {
			s.held = append(s.held, sa)
		}
	}
	if err := s.client.apply(ipsec, client); err != nil {
		return err
	}
	return s.server.apply(ipsec, server...)
}

func (p associationPair) apply(ipsec IPsec, sockets ...syscall.RawConn) error {
	for _, socket := range sockets {
		if err := ipsec.Apply(socket, p.inbound, p.outbound); err != nil {
			return fmt.Errorf("apply security associations to a socket: %w", err)
		}
	}
	return nil
}

// remove deletes what the set holds. It is a job.
func (s *associationSet) remove(ctx context.Context, ipsec IPsec) error {
	var errs []error
	for _, sa := range s.held {
		errs = append(errs, ipsec.Remove(ctx, sa))
	}
	s.held = nil
	return errors.Join(errs...)
}

// sharesSPI reports that the P-CSCF has named an SPI of a set, which may be nil, for another.
func (s *associationSet) sharesSPI(other secagree.Side) bool {
	if s == nil {
		return false
	}
	spis := []uint32{s.theirs.ClientSPI, s.theirs.ServerSPI}
	return slices.Contains(spis, other.ClientSPI) || slices.Contains(spis, other.ServerSPI)
}
