package sipcall

import (
	"errors"
	"fmt"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const (
	accessNetworkHeader  = "P-Access-Network-Info"
	maxAccessNetworkSize = 256
)

// CheckAccessNetwork says what is wrong with a value for [Config.AccessNetwork], or returns nil.
func CheckAccessNetwork(value string) error {
	accessType, params := message.Split(value)
	_, claimsNetwork := params.Get("network-provided")
	switch {
	case value == "":
		return nil
	case len(value) > maxAccessNetworkSize:
		return fmt.Errorf("want at most %d bytes", maxAccessNetworkSize)
	case strings.ContainsFunc(value, func(r rune) bool { return r < ' ' || r > '~' }):
		return errors.New("want ASCII without control characters")
	case accessType == "", strings.ContainsAny(accessType, ` =:,"<>@/\`), strings.Count(value, `"`)%2 != 0:
		return errors.New("want an access type and its parameters, such as 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010019B01")
	case claimsNetwork:
		return errors.New("want no network-provided parameter, which only the network may set")
	}
	return nil
}

// SetAccessNetwork replaces [Config.AccessNetwork] in the messages to come. It sends none for that.
func (a *Agent) SetAccessNetwork(value string) error {
	if err := CheckAccessNetwork(value); err != nil {
		return fmt.Errorf("access network: %w, not %.100q", err, value)
	}
	a.cfg.AccessNetwork = value
	return nil
}

// stampRequest says where the device is attached (TS 24.229 5.1.2A.1.1). A device with a SIM does not show its cell
// in the clear before the network has proved itself (5.1.1.2.1 h).
func (a *Agent) stampRequest(r *request) {
	isUnregistered := a.cfg.Register && !a.registration.isBound() && !a.leaving
	awaitsChallenge := isUnregistered && a.cfg.Credentials.hasSIM() && (r.sends == 1 || r.challenges.invalid > 0)
	r.msg.Del(accessNetworkHeader)
	if !awaitsChallenge || a.cfg.Transport == TLS {
		r.msg.Add(accessNetworkHeader, a.cfg.AccessNetwork)
	}
}

// stampResponse does the same for a response (TS 24.229 5.1.2A.2).
func (a *Agent) stampResponse(res *message.Message) {
	if _, method := res.CSeq(); method != "CANCEL" && a.cfg.AccessNetwork != "" {
		res.Set(accessNetworkHeader, a.cfg.AccessNetwork)
	}
}
