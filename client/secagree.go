package client

import "github.com/mcvideo/mcvideo/sipcall"

// SecurityAgreement has the client agree with an IMS network's P-CSCF on how SIP is protected (RFC 3329). Until they
// have agreed, only REGISTER is sent, and a P-CSCF that does not agree is not used.
type SecurityAgreement struct {
	// Mechanism is "tls" or "ipsec-3gpp". Default: there is no agreement.
	Mechanism string
	// IPsec sets up the security associations of "ipsec-3gpp", with the keys of [Config.SIM]. Package xfrm has one
	// for Linux.
	IPsec IPsec
	// TLSPort is where the P-CSCF takes TLS, if the agreement starts over UDP or TCP. Default: 5061.
	TLSPort uint16
	// RequireEncryption refuses "ipsec-3gpp" with the null cipher, under which SIP, and any access token in it, can be
	// read on the way. Default: the P-CSCF chooses.
	RequireEncryption bool
}

// IPsec is how the client has the system set up ESP. On Android its methods are those of IpSecManager.
type IPsec = sipcall.IPsec

// SecurityAssociation is one direction of ESP between two ports.
type SecurityAssociation = sipcall.SecurityAssociation

func (s *SecurityAgreement) check(c *checker, cfg *Config) {
	const field = "SecurityAgreement.Mechanism"
	byIPsec := s.Mechanism == "ipsec-3gpp"
	c.want(s.Mechanism == "" || s.Mechanism == "tls" || byIPsec, field, "tls or ipsec-3gpp", s.Mechanism)
	c.want(s.Mechanism == "" || !cfg.SkipRegistration, field, "none for a client that does not register", s.Mechanism)
	c.want(byIPsec || s.IPsec == nil, field, "ipsec-3gpp with IPsec", s.Mechanism)
	c.want(s.TLSPort == 0 || s.Mechanism == "tls", "SecurityAgreement.TLSPort", "none unless the mechanism is tls", s.TLSPort)
	c.want(s.Mechanism != "" || !s.RequireEncryption, field, "tls or ipsec-3gpp, since encryption is required", s.Mechanism)
	if byIPsec {
		c.want(s.IPsec != nil, "SecurityAgreement.IPsec", "one for ipsec-3gpp", "nil")
		c.want(cfg.SIM != nil, "SIM", "one for ipsec-3gpp, whose keys it gives", "none")
		c.want(cfg.Transport != TLS && !cfg.needsTLS(), "Transport", "udp or tcp for ipsec-3gpp", TLS)
		c.want(!cfg.OneSocket, "OneSocket", "false for ipsec-3gpp, which needs two more ports", true)
	}
}
