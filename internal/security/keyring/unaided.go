package keyring

import "context"

type unaidedKey struct{}

// Unaided marks the context of work for which the KMS is probably out of reach. It is then asked only for what
// the work cannot do without: not for the time, a newer copy of a certificate, or whose KMS a host has.
func Unaided(ctx context.Context) context.Context { return context.WithValue(ctx, unaidedKey{}, true) }

func isUnaided(ctx context.Context) bool { return ctx.Value(unaidedKey{}) != nil }
