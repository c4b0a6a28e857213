package network

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"time"
)

// ErrHandshake marks the failure of TLS on a connection that has opened.
var ErrHandshake = errors.New("TLS handshake")

// CertificateTime returns the time at which to verify certificates that are not valid by the device's clock.
// issued is the latest start of their validity.
type CertificateTime func(issued time.Time) time.Time

// DialTLS opens a connection with dial, and secures it. If the server's certificates are not valid by the
// device's clock, it connects once more and verifies them, in full, at the time that otherTime gives. That may be nil.
// A cfg with a Time of its own is not overruled.
func DialTLS(
	ctx context.Context, dial func(context.Context) (net.Conn, error), cfg *tls.Config, otherTime CertificateTime,
) (*tls.Conn, error) {
	conn, err := handshake(ctx, dial, cfg)
	chain := chainOutOfDate(err)
	if len(chain) == 0 || otherTime == nil || cfg.Time != nil {
		return conn, err
	}
	var issued time.Time
	for _, certificate := range chain {
		if certificate.NotBefore.After(issued) {
			issued = certificate.NotBefore
		}
	}
	at := otherTime(issued)
	if at.Before(chain[0].NotBefore) || at.After(chain[0].NotAfter) {
		return nil, err
	}
	cfg = cfg.Clone()
	cfg.Time = func() time.Time { return at }
	return handshake(ctx, dial, cfg)
}

func handshake(ctx context.Context, dial func(context.Context) (net.Conn, error), cfg *tls.Config) (*tls.Conn, error) {
	raw, err := dial(ctx)
	if err != nil {
		return nil, err
	}
	conn := tls.Client(raw, cfg)
	if err := conn.HandshakeContext(ctx); err != nil {
		raw.Close()
		return nil, fmt.Errorf("%w: %w", ErrHandshake, err)
	}
	return conn, nil
}

// chainOutOfDate returns the certificates of a handshake that failed because one has expired or is not valid yet.
func chainOutOfDate(err error) []*x509.Certificate {
	failure, unverified := errors.AsType[*tls.CertificateVerificationError](err)
	invalid, hasReason := errors.AsType[x509.CertificateInvalidError](err)
	if !unverified || !hasReason || invalid.Reason != x509.Expired {
		return nil
	}
	return failure.UnverifiedCertificates
}
