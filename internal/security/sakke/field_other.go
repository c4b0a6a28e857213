//go:build !amd64 || purego

package sakke

func (a element) add(b element) element { return a.addPortable(b) }
func (a element) sub(b element) element { return a.subPortable(b) }
func (a element) mul(b element) element { return a.mulPortable(b) }
