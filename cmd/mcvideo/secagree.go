package main

import (
	"github.com/spf13/pflag"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/xfrm"
)

func registerAgreementFlags(flags *pflag.FlagSet, c *client.Config) {
	flags.StringVar(&c.SecurityAgreement.Mechanism, "sec-agree", "",
		"agree with the P-CSCF on this `MECHANISM`: tls, or ipsec-3gpp, which needs --sim-file, Linux and CAP_NET_ADMIN")
	flags.Uint16Var(&c.SecurityAgreement.TLSPort, "sec-agree-tls-port", 0, "the P-CSCF's `PORT` for an agreed tls (default 5061)")
	flags.BoolVar(&c.SecurityAgreement.RequireEncryption, "sec-agree-encrypt", false, "refuse ipsec-3gpp with the null cipher")
	flags.BoolVar(&c.OfferPreconditions, "offer-preconditions", false, "offer preconditions in calls that are not urgent")
}

// chooseIPsec has the kernel do what --sec-agree needs.
func chooseIPsec(agreement *client.SecurityAgreement) {
	if agreement.Mechanism == "ipsec-3gpp" {
		agreement.IPsec = xfrm.New()
	}
}
