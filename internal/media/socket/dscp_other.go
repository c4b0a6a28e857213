//go:build !unix

package socket

// Mark does nothing here: Windows marks packets by system policy, not by socket option.
func (c *Conn) Mark(int) {}
