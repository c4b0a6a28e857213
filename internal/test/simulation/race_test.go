//go:build race

package simulation

// The race detector makes a seed several times as dear. -seeds still overrides this.
func init() { *seedCount = 100 }
