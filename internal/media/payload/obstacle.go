package payload

// obstacle says why frames with these roles among them have not started a picture.
func obstacle(seen role, haveSets bool) string {
	switch {
	case seen&anySlice == 0:
		return "it has no slice of a picture in this codec"
	case seen&keySlice == 0:
		return "it has no key frame, which is an IDR or IRAP picture or a recovery point"
	case !haveSets:
		return "its key frames come without parameter sets (SPS and PPS, and VPS in H.265)"
	}
	return "each of its key frames is damaged or incomplete"
}

// Obstacle says why the video so far has given no frame. It is empty once there has been one.
func (a *Assembler) Obstacle() string {
	if a.chain.begun {
		return ""
	}
	seen, needed := a.seen|a.picture.roles, a.picture.neededSets()
	return obstacle(seen, (seen|a.sets.known)&needed == needed)
}

// Obstacle says why the video so far can give no viewer a picture. It is empty once it can.
func (p *Packetizer) Obstacle() string {
	if p.begun {
		return ""
	}
	if p.relay != nil {
		return p.relay.viewer.Obstacle()
	}
	return obstacle(p.seen, false)
}
