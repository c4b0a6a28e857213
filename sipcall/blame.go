package sipcall

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/base/setup"
)

const agreementField = "SecurityAgreement.Mechanism"

// blameAttempt gives the failure of an attempt to come online its step, and the setting that most likely is wrong.
// It reads the state of that attempt, so it must run before suspend.
func (a *Agent) blameAttempt(err error) error {
	refusal, refused := errors.AsType[*StatusError](err)
	_, isNetwork := errors.AsType[net.Error](err)
	gotNoAnswer := isNetwork || errors.Is(err, ErrTimeout) || errors.Is(err, io.EOF)
	tlsField := a.blameTLS(err)
	switch {
	case errors.Is(err, ErrListen):
		return setup.Blame(setup.Connection, "Listen", err)
	case tlsField != "":
		return setup.Blame(setup.TLS, tlsField, err)
	case refused && refusal.Method == "REGISTER" && refusal.WarningCode == 0:
		step, field := a.blameRegistrar(refusal.Status)
		return setup.Blame(step, field, err)
	case refused, a.registration.isBound():
		return setup.Blame(setup.Authorisation, a.blameAuthorisation(err), err)
	case gotNoAnswer:
		return setup.Blame(setup.Connection, "Server", err)
	}
	return err
}

// blameTLS returns "" for a failure that is not of TLS.
func (a *Agent) blameTLS(err error) (field string) {
	_, wrongName := errors.AsType[x509.HostnameError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	alert, isOperation := errors.AsType[*net.OpError](err)
	switch {
	case wrongName:
		return "TLS.ServerName"
	case untrusted:
		return "TLS"
	case isOperation && alert.Op == "remote error": // in TLS 1.3 our certificate is refused after the handshake
		return "TLS.Certificates"
	case !errors.Is(err, network.ErrHandshake):
		return ""
	case a.cfg.agreesInClear():
		return "SecurityAgreement.TLSPort"
	}
	return "Transport"
}

// blameRegistrar reads the refusal of a REGISTER. A 403 is for an identity that is unknown or barred, but also for a
// wrong answer to a challenge (TS 24.229 5.4.1.2.3A), so what counts is whether one was answered.
func (a *Agent) blameRegistrar(status int) (step setup.Step, field string) {
	challenged := status == 401 || status == 407
	answered := len(a.registration.request.challenges.answered) > 0 || a.auth != authenticator{}
	credentials := &a.cfg.Credentials
	switch {
	case status == 420, status == 421, status == 494: // RFC 3329 2.3.1
		return setup.SecurityAgreement, agreementField
	case challenged && !answered && credentials.Password != nil: // the challenge is not for a password
		return setup.Registration, "SIM"
	case (challenged || status == 403) && answered && credentials.hasSIM():
		return setup.Registration, "SIM"
	case challenged, status == 403 && answered:
		return setup.Registration, "Password"
	case status == 403, status == 404:
		return setup.Registration, "Identity"
	}
	return setup.Registration, "Server"
}

// blameAuthorisation reads the MCVideo server's refusal (TS 24.281 7.3.3, 7.3.4), or its silence.
func (a *Agent) blameAuthorisation(err error) (field string) {
	status, warning := statusOf(err), warningOf(err)
	forProtection := warning == 136 || warning == 139 || warning == 140
	switch {
	case forProtection && a.cfg.Protector == nil:
		return "Security.KMS"
	case forProtection:
		return "Security.KeyRecipient"
	case refusesToken(err), status == 404 && a.cfg.AuthoriseInRegister:
		return "Token"
	case status == 486:
		return "ClientID"
	}
	return "PSI"
}
